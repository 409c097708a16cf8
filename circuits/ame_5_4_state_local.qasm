OPENQASM 3.0;
// qudit_perfect_format: 1
// qudit_dims: 4, 4, 4, 4, 4
// qudit_kind: state
include "stdgates.inc";
qubit[10] q;
h q[1];
h q[3];
h q[5];
h q[7];
h q[9];
cz q[3], q[7];
cz q[5], q[9];
cz q[1], q[7];
cz q[1], q[5];
cz q[3], q[9];
h q[0];
h q[2];
h q[4];
h q[6];
h q[8];
cz q[2], q[6];
cz q[4], q[8];
cz q[0], q[6];
cz q[0], q[4];
cz q[2], q[8];
