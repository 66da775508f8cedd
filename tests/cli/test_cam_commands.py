import pytest

from builder.cli.main import main

PROJECT = "[[cam]]\nid = 3\npoints = [{master=0, slave=0}, {master=180, slave=90.1}, {master=360, slave=0}]\n"
KEY_POINTS = "master,slave,velocity,acceleration\n0,0,0,0\n180,90.1,0,0\n360,0,0,0\n"


@pytest.fixture
def cam(tmp_path, capsys):
    def run(command, content, *arguments):
        (tmp_path / "in").write_bytes(content if isinstance(content, bytes) else content.encode())
        with pytest.raises(SystemExit) as ended:
            main(["cam", command, str(tmp_path / "in"), *arguments])
        return ended.value.code, *capsys.readouterr()

    return run


def test_export_prints_key_points_that_import_reads_back(cam):
    assert cam("export", PROJECT, "3") == (0, KEY_POINTS, "")
    assert cam("import", KEY_POINTS) == (0, KEY_POINTS, "")


def test_a_sampled_export_can_be_fitted_again(cam):
    _, text, _ = cam("export", PROJECT, "3", "--samples", "3601")
    assert [float(cell) for cell in text.splitlines()[901].split(",")] == pytest.approx(
        [90, 45.05, 1.875 * 90.1 / 180, 0]
    )
    status, _, message = cam("import", text)
    assert (status, "row 2050" in message, "--fit" in message) == (1, True, True)
    status, fitted, _ = cam("import", text, "--fit")
    assert [float(line.split(",")[1]) for line in fitted.splitlines()[1:]] == pytest.approx([0, 90.1, 0])


def test_a_german_table_with_a_law(cam):
    content = "Kurve 1\r\nSlave;Master\r\n0;0\r\n90,1;180\r\n0;360\r\n".encode("utf-16")
    assert cam("import", content, "--law", "POLY5") == (0, KEY_POINTS, "")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("import", "0,0\n5,x\n9,9"), 1, "in: row 2, slave: 'x' is not a number"),
        (("import", "0\t0\n5\t1,500\n"), 1, "--decimal"),
        (("import", b"PK\x03\x04\0"), 1, "Save it as CSV"),
        (("import", "0,0\n5,5", "--law", "wavy"), 2, "cycloid"),
        (("import", "0,0\n5,5", "--tolerance", "nan"), 2, "tolerance"),
        (
            ("import", "".join(f"{n},{n % 2}\n" for n in range(900)), "--law", "cycloid"),
            1,
            "needs more than the controller",
        ),
        (("export", PROJECT, "1"), 1, "no cam 1. Its cams are: 3"),
        (("export", PROJECT.replace("360", "5"), "3"), 1, "must increase"),
        (("export", "[[cam", "3"), 1, "not valid TOML"),
    ],
)
def test_refusals(cam, arguments, status, message):
    code, out, err = cam(*arguments)
    assert (code, out) == (status, "")
    assert message in err
