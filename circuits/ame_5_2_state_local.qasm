OPENQASM 3.0;
// qudit_perfect_format: 1
// qudit_dims: 2, 2, 2, 2, 2
// qudit_kind: state
include "stdgates.inc";
qubit[5] q;
h q[0];
h q[1];
h q[2];
h q[3];
h q[4];
cz q[1], q[3];
cz q[2], q[4];
cz q[0], q[3];
cz q[0], q[2];
cz q[1], q[4];
