"""Matrix Market, NumPy, SciPy and MATLAB files, as their own libraries write them."""

import gzip
import io
import pickle
import struct
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

from inputs import array_error, load, read_array, save

REAL = np.random.default_rng(1).normal(size=(4, 4)) * [[1, 0, 1e-30, 1e30]]
COMPLEX = REAL + 1j * REAL[::-1]
WHOLE = np.arange(-5, 7).reshape(3, 4)
BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.coo_matrix])
@pytest.mark.parametrize(
    ("symmetry", "matrix"),
    [
        ("general", WHOLE),
        ("general", COMPLEX[:3]),
        ("symmetric", REAL + REAL.T),
        ("symmetric", COMPLEX + COMPLEX.T),
        ("skew-symmetric", REAL - REAL.T),
        ("skew-symmetric", COMPLEX - COMPLEX.T),
        ("hermitian", COMPLEX + COMPLEX.conj().T),
    ],
)
def test_matrix_market_from_scipy(tmp_path, form, symmetry, matrix):
    scipy.io.mmwrite(str(tmp_path / "a.mtx"), form(matrix), symmetry=symmetry, precision=17)
    assert_array_equal(read_array(tmp_path / "a.mtx"), matrix)


MARKET = BANNER + "% note\n2 3 4\n2 3 1.5e3\n1 1 0.25e-100\n2 3 -500\n1 2 7\n"


@pytest.mark.parametrize(
    "content",
    [
        MARKET.upper(),
        MARKET.lower().replace("\n", "\r"),
        MARKET.replace("\n", " \r\n\r\n").replace(" ", " \t"),
        MARKET.replace("1.5e3", "+0.15D+04").replace("e-100", "-100").rstrip(),
        MARKET.encode("utf-8-sig"),
        MARKET.encode("utf-16"),
        MARKET.replace("note", "20 °C").encode("cp1252"),
        gzip.compress(MARKET.encode()),
        gzip.compress(MARKET[:70].encode()) + gzip.compress(MARKET[70:].encode()),
    ],
    ids=lambda _: "",
)
def test_matrix_market_as_others_write_it(tmp_path, content):
    assert_array_equal(read_array(save(tmp_path, "a", content)), [[2.5e-101, 7, 0], [0, 0, 1000]])


def test_a_pattern_is_ones_and_either_triangle_will_do(tmp_path):
    text = "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 2\n2 2\n"
    assert_array_equal(read_array(save(tmp_path, "a", text)), [[0, 1], [1, 1]])


def test_entries_in_any_order_add_up_in_the_compressed_rows(tmp_path):
    random = np.random.default_rng(2)
    rows, columns, values = random.integers(1, 10, (3, 300))
    lines = "".join(f"{i} {j} {value}\n" for i, j, value in zip(rows, columns, values, strict=True))
    save(tmp_path, "A", f"{BANNER}9 9 300\n{lines}")
    job = save(tmp_path, "job", "{task: simulate, model: {kind: linear, A: A}, time: {end: 1}}")
    wanted = scipy.sparse.coo_matrix((values, (rows - 1, columns - 1))).toarray()
    assert_array_equal(load(job)["A"], wanted)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BANNER + "2 2 3\n1 1 1.0\n2 2 1.0\n", "line 4: the file ends after 2 of its 3"),
        (BANNER + "2 2 2\n1 1 1.0\n2 2", "line 4: the line ends where a number"),
        (BANNER + "2 2 1\n1 1 1\n\n2 2 1\n", "line 5: there are more entries"),
        (BANNER + "2 2 1\n0 1 1\n", "line 3: an index is 0"),
        (BANNER + "2 2 1\n1 3 1\n", "line 3: entry (1, 3) lies outside"),
        (BANNER + "2 2 1\n1 1 1,5\n", "line 3: `1,5` is not a number"),
        (BANNER + "2 2 1\n1 1 1 2\n", "line 3: `2` is one value more"),
        (BANNER.replace("general", "symmetric") + "2 2 2\n1 2 1\n2 1 1\n", "both sides"),
        (BANNER.replace("real", "rael") + "1 1 0\n", "line 1: the banner's field"),
        (BANNER + "9 9 1000000000000\n", "line 2: it declares 1000000000000 entries"),
        (BANNER + "1000000000000 1 0\n", "past the limit"),
        ("%%MatrixMarket matrix array real general\n30000 30000\n1\n", "cut short"),
        (gzip.compress(MARKET.encode())[:-12], "cut short"),
        (b"", "empty"),
    ],
    ids=lambda _: "",
)
def test_a_faulty_matrix_market_file_is_refused(tmp_path, content, message):
    assert message in array_error(save(tmp_path, "a", content))


def test_a_gzip_bomb_is_refused_by_its_declared_size(tmp_path):
    content = b"\x1f\x8b" + bytes(4 << 20) + struct.pack("<I", 3 << 30)
    assert "more than the limit of 2048 MiB" in array_error(save(tmp_path, "a", content))


def npy(array, **options):
    stream = io.BytesIO()
    np.lib.format.write_array(stream, np.asanyarray(array), **options)
    return stream.getvalue()


@pytest.mark.parametrize("code", "?bBhHiIlLefdgFDG")
def test_npy_of_every_type_and_order(tmp_path, code):
    source = np.arange(-4, 20).reshape(2, 3, 4) * (1.5 + 0.25j if code in "FDG" else 1)
    for byte_order, order, version in [("<", "C", 1), (">", "F", 2), ("<", "F", 3)]:
        array = source.astype(np.dtype(code).newbyteorder(byte_order), order=order)
        got = read_array(save(tmp_path, "a", npy(array, version=(version, 0))))
        assert_array_equal(got, array.astype(got.dtype))
        assert np.iscomplexobj(got) == np.iscomplexobj(array)


def test_every_half_precision_number(tmp_path):
    array = np.arange(1 << 16, dtype="u2").view("f2")[::7]
    assert_array_equal(read_array(save(tmp_path, "a", npy(array))), array)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.array([{}], dtype=object)), "pickled"),
        (pickle.dumps(REAL), "pickle"),
        (npy(np.array(["a"])), "no numbers"),
        (npy(np.zeros(2, "f8,i4")), "structured"),
        (npy(REAL)[:-1], "cut short"),
        (npy(REAL)[:40], "cut short"),
        (npy(REAL) + npy(REAL), "one array in each file"),
        (npy(np.zeros(1)).replace(b"(1,), }" + b" " * 12, b"(1000000000000,), }"), "limit"),
    ],
    ids=lambda _: "",
)
def test_a_faulty_npy_file_is_refused(tmp_path, content, message):
    assert message in array_error(save(tmp_path, "a", content))


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia"])
def test_sparse_npz(tmp_path, form):
    for matrix, compressed in [(np.kron(WHOLE, [[1, 2], [0, 3]]), True), (COMPLEX[:2], False)]:
        sparse = scipy.sparse.coo_matrix(matrix)
        sparse = sparse.tobsr((2, 2)) if form == "bsr" else sparse.asformat(form)
        scipy.sparse.save_npz(tmp_path / "a.npz", sparse, compressed=compressed)
        assert_array_equal(read_array(tmp_path / "a.npz"), matrix)


def test_named_arrays_in_an_npz(tmp_path):
    path = tmp_path / "a.npz"
    np.savez_compressed(path, first=REAL, second=WHOLE, wrapped=scipy.sparse.eye(2))
    assert_array_equal(read_array(path, "second"), WHOLE)
    assert "no variable `third`; it has: first, second" in array_error(path, "third")
    assert "FILE:NAME" in array_error(path)
    assert "save_npz" in array_error(path, "wrapped")
    np.savez(path, REAL)
    assert_array_equal(read_array(path), REAL)


def test_a_damaged_npz_is_refused(tmp_path):
    np.savez(tmp_path / "a.npz", a=WHOLE)
    content = (tmp_path / "a.npz").read_bytes()
    assert "damaged" in array_error(save(tmp_path, "b", content[:-30]))
    assert "damaged" in array_error(save(tmp_path, "b", content.replace(b"\xfb\xff", b"\xfa\xff")))
    np.savez(tmp_path / "b.npz", format="csr", shape=[1, 1], data=[1], indices=[1], indptr=[0, 1])
    assert "do not fit" in array_error(tmp_path / "b.npz")
    with zipfile.ZipFile(tmp_path / "c.npz", "w") as archive:
        archive.writestr("a.npy", npy(WHOLE))
        archive.filelist[0].file_size = 10**12
    assert "more than the limit" in array_error(tmp_path / "c.npz")


VARIABLES = {
    "dense": REAL[:3],
    "complex": COMPLEX,
    "single": np.float32([[0.1, 2]]),
    "whole": WHOLE.astype("i2"),
    "logical": WHOLE > 0,
    "cube": np.arange(24.0).reshape(2, 3, 4),
    "sparse": scipy.sparse.csc_matrix(REAL[:3]),
    "sparse_complex": scipy.sparse.csc_matrix(COMPLEX),
    "sparse_zero": scipy.sparse.csc_matrix((2, 3)),
}


def write_version_73(path, variables):
    """MATLAB's layout in HDF5: reversed axes, a class attribute, and a header in the user block."""
    classes = {"f8": "double", "c16": "double", "f4": "single", "i2": "int16", "b1": "logical"}

    def stored(array):
        if np.iscomplexobj(array):
            return np.ascontiguousarray(array).view([("real", "f8"), ("imag", "f8")])
        return array.astype("u1") if array.dtype == bool else array

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if scipy.sparse.issparse(value):
                entry = file.create_group(name)
                entry.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
                entry["jc"] = value.indptr.astype("u8")
                if value.nnz:
                    entry["ir"], entry["data"] = value.indices.astype("u8"), stored(value.data)
            else:
                entry = file.create_dataset(name, data=stored(value.T))
            if value.dtype == bool:
                entry.attrs["MATLAB_int_decode"] = np.int32(1)
            entry.attrs["MATLAB_class"] = np.array(classes[value.dtype.str[1:]], "S8")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.mark.parametrize("version", ["5", "7", "7.3"])
def test_matlab_files(tmp_path, version):
    path = tmp_path / "a.mat"
    if version == "7.3":
        write_version_73(path, VARIABLES)
    else:
        scipy.io.savemat(path, VARIABLES, do_compression=version == "7")
    for name, value in VARIABLES.items():
        wanted = value.toarray() if scipy.sparse.issparse(value) else value
        assert_array_equal(read_array(path, name), wanted, name)
    listed = array_error(path, "Dense").split("it has: ")[1]
    assert set(listed.strip().split(", ")) == set(VARIABLES)
    assert "cut short" in array_error(save(tmp_path, "b", path.read_bytes()[:-20]), "dense")


def test_matlab_variables_that_are_not_numbers(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"system": {"A": REAL}, "word": "text", "none": np.zeros((0, 3))})
    assert "struct" in array_error(path, "system")
    assert "text" in array_error(path, "word")
    assert "empty" in array_error(path, "none")


def test_damage_inside_a_compressed_matlab_variable_is_refused(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"a": np.random.default_rng(3).random((40, 30))}, do_compression=True)
    for place in range(300, 9000, 1500):
        content = bytearray(path.read_bytes())
        content[place] ^= 1
        assert "damaged" in array_error(save(tmp_path, "b", bytes(content)))
