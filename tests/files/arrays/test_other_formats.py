"""Matrix Market, sparse .npz, workbooks, HDF5, MATLAB's objects, and parts that stand apart."""

import io
import json
import struct
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import qudit_perfect as qp
from qudit_perfect.files.arrays import hdf5, matlab, numpy_files, workbooks

MATRIX = np.array([[1, 2j, 0], [0, 3 - 1j, 4], [5, 0, 0]])
UNITARY = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4, 2)) @ [1, 1j])[0]


def saved(save, *arguments, **options):
    save(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


def arrays(variables):
    """What a reader finds, without the child process that it runs in."""
    return {each.name: each.load() for each in variables}


@pytest.mark.parametrize("kind", [np.asarray, scipy.sparse.coo_array])
@pytest.mark.parametrize(
    "matrix", [MATRIX, MATRIX.real, MATRIX + MATRIX.T, MATRIX - MATRIX.T, MATRIX + MATRIX.T.conj()]
)
def test_matrix_market_as_scipy_writes_it(load, kind, matrix):
    assert_array_equal(load(saved(scipy.io.mmwrite, kind(matrix), comment="one\ntwo")), matrix)


BANNER = "%%MatrixMarket matrix coordinate real general\n"


def test_matrix_market_patterns_and_decimal_commas(load):
    assert_array_equal(
        load(BANNER.replace("real", "pattern") + "2 2 2\n2 1\n2 2"), [[0, 0], [1, 1]]
    )
    assert_array_equal(load(BANNER + "2 2 1\n1 2 0,7"), [[0, 0.7], [0, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + "2 2 2\n1 1 1", "after 1 entries, but line 2 calls for 2"),
        (BANNER + "2 2 1\n0 1 1", "line 3: an index must be 1 to 2"),
        (BANNER + "2 2 1\n1 1", "line 3: the row has 2 entries"),
        (BANNER + "2 2 2\n1 1 1\n1 1 2", "given twice"),
        (BANNER + "99999 99999 0", "past the limit"),
        (BANNER, "must be followed by"),
        (BANNER.replace("real", "quaternion"), "the banner has"),
    ],
)
def test_faults_in_matrix_market(load, text, message):
    with pytest.raises(qp.InputError, match=message):
        load(text)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "dia", "bsr"])
def test_sparse_npz(layout):
    data = saved(scipy.sparse.save_npz, scipy.sparse.coo_array(MATRIX).asformat(layout))
    assert numpy_files.is_sparse_npz(numpy_files.zip_names(data))
    assert_array_equal(arrays(numpy_files.read_sparse_npz(data))[""], MATRIX)


def test_a_sparse_index_out_of_range(load):
    parts = {"format": b"csr", "shape": (2, 2), "data": [1], "indices": [9**9], "indptr": [0, 1, 1]}
    with pytest.raises(qp.FileError, match=r"sparse \.npz file is damaged"):
        load(saved(np.savez, **parts))


def workbook(**sheets):
    """The least that makes an .xlsx file. A sheet is a list of rows, and None an empty cell."""
    base = "http://schemas.openxmlformats.org"

    def cell(place, value):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        return "" if value is None else f'<c r="{place}"><v>{value}</v></c>'

    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        names = links = ""
        for k, (name, rows) in enumerate(sheets.items(), 1):
            names += f'<sheet name="{name}" sheetId="{k}" r:id="r{k}"/>'
            links += (
                f'<Relationship Id="r{k}" Target="worksheets/{k}.xml" '
                f'Type="{base}/officeDocument/2006/relationships/worksheet"/>'
            )
            data = "".join(
                f'<row r="{i}">'
                + "".join(cell(f"{chr(65 + j)}{i}", value) for j, value in enumerate(row))
                + "</row>"
                for i, row in enumerate(rows, 1)
            )
            archive.writestr(
                f"xl/worksheets/{k}.xml", f"<worksheet><sheetData>{data}</sheetData></worksheet>"
            )
        archive.writestr(
            "xl/workbook.xml",
            f'<workbook xmlns:r="{base}/officeDocument/2006/relationships">'
            f"<sheets>{names}</sheets></workbook>",
        )
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        archive.writestr(
            "_rels/.rels",
            '<Relationships><Relationship Id="r" Target="xl/workbook.xml" '
            f'Type="{base}/officeDocument/2006/relationships/officeDocument"/></Relationships>',
        )
    return stream.getvalue()


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(workbooks, "run_isolated", lambda parser, data, *_, **__: parser(data))


def test_a_workbook(load):
    rows = [[], ["Run 7"], [None, 1, "2i", 0], [None, 0, "3 − i", 4.0], [None, 5, 0, 0]]
    assert_array_equal(load(workbook(About=[["made today"]], U=rows, Empty=[])), MATRIX)


def test_sheets_are_variables(load, write, in_process):
    data = workbook(A=[[1, 0], [0, 1]], B=[[0, 1], [1, 0]])
    with pytest.raises(qp.FileError, match=r"'A' .*'B' .*--name"):
        load(data)
    assert load(data, name="B")[0, 1] == 1
    assert_array_equal(load(workbook(Re=MATRIX.real.tolist(), Im=MATRIX.imag.tolist())), MATRIX)
    assert qp.check(qp.load_tensor(write(workbook(Runs=[[0] * 3, [1] * 3])), design=True))


def test_an_empty_cell_is_no_zero(load, in_process):
    with pytest.raises(qp.FileError, match="sheet 'U', line 3, entry 2: the cell is empty"):
        load(workbook(U=[[], [1, 0, 0], [0, None, 1], [0, 1, 0]]))


def mat_73(fill):
    """MATLAB puts its own header before the HDF5 data."""
    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as file:
        fill(file)
    return b"MATLAB 7.3 MAT-file".ljust(512) + stream.getvalue()[512:]


def put(group, name, array, kind="double"):
    array = np.asarray(array).T
    if np.iscomplexobj(array):
        array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
    dataset = group.create_dataset(name, data=array)
    dataset.attrs["MATLAB_class"] = np.bytes_(kind)
    return dataset


def test_mat_73(load):
    def fill(file):
        put(file, "U", MATRIX)
        put(file, "title", np.ones((4, 4), np.uint16), "char")

    assert_array_equal(load(mat_73(fill)), MATRIX)


def test_structs_cells_and_sparse_arrays_in_mat_73():
    tensor, sparse = np.arange(24.0).reshape(2, 3, 4), scipy.sparse.csc_array(MATRIX)

    def fill(file):
        put(file.create_group("run"), "T", tensor)
        items = [put(file.require_group("#refs#"), str(k), k * MATRIX).ref for k in (1, 2)]
        put(file, "c", np.array([items], dtype=h5py.ref_dtype), "cell")
        group = file.create_group("S")
        group.attrs["MATLAB_sparse"] = 3
        for name, array in {"data": sparse.data, "ir": sparse.indices, "jc": sparse.indptr}.items():
            put(group, name, array)
        file["run/loop"] = file["run"]
        file["elsewhere"] = h5py.ExternalLink("other.h5", "/U")

    found = arrays(hdf5.read_hdf5(mat_73(fill)))
    expected = {"S": MATRIX, "c[0]": MATRIX, "c[1]": 2 * MATRIX, "run.T": tensor}
    assert found.keys() == expected.keys()
    for name, array in expected.items():
        assert_array_equal(found[name], array)


def test_plain_hdf5_keeps_its_order_and_stays_in_its_file(tmp_path):
    (tmp_path / "raw").write_bytes(bytes(32))
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file["U"] = MATRIX
        file.create_dataset("V", (2, 2), float, external=[(str(tmp_path / "raw"), 0, 32)])
    inside, outside = hdf5.read_hdf5(stream.getvalue())
    assert_array_equal(inside.load(), MATRIX)
    with pytest.raises(qp.FileError, match="another file"):
        outside.load()


def test_a_mat_file_with_an_object():
    def element(kind, content):
        return struct.pack("<2I", kind, len(content)) + content + bytes(-len(content) % 8)

    handle = saved(scipy.io.savemat, {"h": np.ones((6, 1), np.uint32)})
    words = b"".join(element(1, word) for word in (b"title", b"MCOS", b"string"))
    opaque = element(14, element(6, struct.pack("<2I", 17, 0)) + words + handle[128:])
    data = saved(scipy.io.savemat, {"U": MATRIX})
    found = arrays(matlab.read_mat(data[:128] + opaque + data[128:]))
    assert found.keys() == {"U"}
    assert_array_equal(found["U"], MATRIX)


def text(array):
    return saved(np.savetxt, array)


PAIRS = UNITARY.view(float).reshape(16, 2)
HALVES = np.hstack([UNITARY.real, UNITARY.imag])


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (text(PAIRS), "two columns"),
        (b"re,im\n" + saved(np.savetxt, PAIRS, delimiter=","), "two columns"),
        (text(np.column_stack([range(16), PAIRS])), "two columns"),
        (b"im re\n" + text(PAIRS[:, ::-1]), "two columns"),
        (saved(np.save, PAIRS), "two columns"),
        (json.dumps(PAIRS.tolist()), "two columns"),
        (text(UNITARY.view(float)), "in turn"),
        (text(HALVES), "and then"),
        (saved(np.savez, U_re=UNITARY.real, U_im=UNITARY.imag), "parts of one array"),
        (f"real = {UNITARY.real.tolist()}\nimag = {UNITARY.imag.tolist()}", "parts of one array"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_parts_that_stand_apart(write, content, note):
    tensor = qp.load_tensor(write(content))
    assert_allclose(tensor.array.reshape(4, 4), UNITARY)
    assert note in " ".join(tensor.notes)


def test_an_unclear_layout_is_asked_for(load):
    sylvester = np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]])
    for table in (HALVES + 1, sylvester[:2]):
        with pytest.raises(qp.FileError, match=r"cut short.*--parts alternate.*--parts halves"):
            load(text(table))
    assert_allclose(load(text(HALVES + 1), parts="halves"), UNITARY + 1 + 1j)
    with pytest.raises(qp.FileError, match="--parts needs two columns"):
        load(text(sylvester), parts="halves")


def test_a_column_that_numbers_the_rows_is_no_real_part(load):
    assert_allclose(load(text(np.column_stack([range(16), PAIRS[:, 0]]))), UNITARY.real)


def test_moduli_and_phases_are_no_parts(load):
    with pytest.raises(qp.FileError, match="line 1: a column of phases"):
        load(b"modulus phase\n" + text(PAIRS))


def test_dims_say_whether_two_columns_are_a_party(write):
    path = write(text(PAIRS))
    assert_array_equal(qp.load_tensor(path, dims=[2] * 5).array.ravel(), PAIRS.ravel())
    assert_array_equal(qp.load_tensor(path, dims=[2] * 4).array.ravel(), UNITARY.ravel())
    with pytest.raises(qp.FileError, match=r"may have 5 parties, or .* one with 4"):
        qp.load_tensor(path, dims=2)
