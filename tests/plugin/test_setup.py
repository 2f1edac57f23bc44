"""`snap install`, `uninstall` and `doctor`, on folders that only look like SNAP."""

import compileall
import os
import platform
import re
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cheap

from snap_comcsc.cli import main
from snap_comcsc.filtering import engine
from snap_comcsc.filtering.stacks import kernels as stack_kernels
from snap_comcsc.plugin.setup import bridge, doctor, kernels
from snap_comcsc.plugin.setup.archive import JAR, zipped
from snap_comcsc.plugin.setup.kernels import compile_solvers
from snap_comcsc.plugin.setup.locations import find_snap, find_snaps
from snap_comcsc.plugin.setup.properties import format_properties, parse_properties, read_properties

WINDOWS = os.name == "nt"
GPT = "bin/gpt.bat" if WINDOWS else "bin/gpt"
SNAPPY_JAR = "esasnappy/modules/eu-esa-snap-esa-snappy.jar"
SETTINGS = ".snap/snap-python/snappy.properties"
MODULE = f"{'AppData/Roaming/SNAP' if WINDOWS else '.snap/system'}/modules/snap-comcsc.jar"

needs_bridge = pytest.mark.skipif(
    sys.version_info >= (3, 14), reason="esa-snappy has no bridge for this Python"
)


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def program(path, code=""):
    """A script of this system that runs some Python."""
    put(path.with_suffix(".py"), code)
    if WINDOWS:
        return put(path.with_suffix(".bat"), f'@"{sys.executable}" "%~dpn0.py" %*\r\n')
    put(path, f'#!/bin/sh\nexec "{sys.executable}" "$0.py" "$@"\n').chmod(0o755)
    return path


def make_snap(folder, version="13.0.0"):
    program(folder / GPT, "raise SystemExit(1)")
    put(folder / "VERSION.txt", version)
    put(folder / "etc" / "snap.clusters", "snap\nesasnappy\n")
    put(folder / SNAPPY_JAR, zipped({"eu/esa/snap/snappy/gpf/PyOperatorSpi.class": b""}))
    (folder / "snap").mkdir()
    return folder


def tree(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A user's home folder, with SNAP where its installer puts it."""
    home = tmp_path / "José Núñez"
    make_snap(home / "esa-snap")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    monkeypatch.setattr(kernels, "compile_solvers", lambda: None)
    monkeypatch.setenv("PATH", os.defpath)
    monkeypatch.delenv("SNAP_HOME", raising=False)
    return home


@pytest.fixture
def other_python(home):
    python = program(home / "conda" / "bin" / "python")
    escaped = str(python).replace("\\", "\\\\")
    put(home / SETTINGS, f"# mine\r\nsnap.pythonExecutable={escaped}\r\nsnap.other=1\r\n")
    return python


@needs_bridge
def test_install_points_snap_at_this_python_and_adds_module_and_graphs(home):
    assert main(["snap", "install"]) == 0
    settings = read_properties(home / SETTINGS)
    assert settings["snap.pythonExecutable"] == sys.executable
    jpy = read_properties(Path(settings["snap.pythonModuleDir"], "esa_snappy/jpyconfig.properties"))
    assert all(Path(jpy[f"jpy.{name}Lib"]).is_file() for name in ("jpy", "jdl", "python"))
    assert (home / MODULE).read_bytes() == JAR.read_bytes()
    assert len(list(home.glob(".snap/graphs/ComCSC/*.xml"))) == 5


@needs_bridge
def test_install_is_safe_to_repeat_and_uninstall_leaves_no_trace(home):
    before = tree(home)
    assert main(["snap", "install"]) == 0
    installed = tree(home)
    assert main(["snap", "install"]) == 0
    assert tree(home) == installed
    compileall.compile_dir(home / ".snap/snap-python", quiet=2)  # as SNAP's first run does
    for _ in range(2):
        assert main(["snap", "uninstall"]) == 0
        assert tree(home) == before


@pytest.mark.parametrize("answer", [None, "", "n"])
@needs_bridge
def test_another_python_is_not_replaced_without_consent(
    home, other_python, answer, monkeypatch, capsys
):
    monkeypatch.setattr(sys.stdin, "isatty", lambda: answer is not None)
    monkeypatch.setattr("builtins.input", lambda prompt: answer)
    before = tree(home)
    assert main(["snap", "install"]) == 1
    assert str(other_python) in capsys.readouterr().err
    assert tree(home) == before


@pytest.mark.parametrize("flags", [[], ["--yes"]])
@needs_bridge
def test_a_replaced_python_comes_back_at_uninstall(home, other_python, flags, monkeypatch):
    monkeypatch.setattr(sys.stdin, "isatty", lambda: not flags)
    monkeypatch.setattr("builtins.input", lambda prompt: "y")
    before = tree(home)
    for _ in range(2):
        assert main(["snap", "install", *flags]) == 0
    assert read_properties(home / SETTINGS)["snap.other"] == "1"
    assert main(["snap", "uninstall"]) == 0
    assert tree(home) == before


@pytest.mark.parametrize("repeat", [False, True])
@needs_bridge
def test_the_users_own_edits_survive(home, other_python, repeat):
    assert main(["snap", "install", "--yes"]) == 0
    edited = put(home / ".snap/graphs/ComCSC/filter.xml", "edited")
    added = put(home / ".snap/graphs/ComCSC/mine.xml", "mine")
    put(home / SETTINGS, (home / SETTINGS).read_text() + "snap.later=2\n")
    if repeat:
        assert main(["snap", "install"]) == 0
    assert main(["snap", "uninstall"]) == 0
    assert tree(edited.parent) == {edited: b"edited", added: b"mine"}
    expected = {"snap.pythonExecutable": str(other_python), "snap.other": "1", "snap.later": "2"}
    assert read_properties(home / SETTINGS) == expected


@needs_bridge
def test_a_bridge_that_already_serves_this_python_is_kept(home):
    theirs = home / "site-packages"
    bridge.build_module_dir(find_snap(), theirs, theirs)
    entries = {"snap.pythonExecutable": sys.executable, "snap.pythonModuleDir": str(theirs)}
    put(home / SETTINGS, format_properties(entries))
    before = tree(home)
    assert main(["snap", "install"]) == 0
    assert entries.items() < read_properties(home / SETTINGS).items()
    assert main(["snap", "uninstall"]) == 0
    assert tree(home) == before


def test_java_is_told_of_the_dlls_that_pythons_own_needs_from_its_folder(tmp_path, monkeypatch):
    imports = b"MZ\0ZLIB.dll\0KERNEL32.dll\0VCRUNTIME140.dll\0python3.dll\0python311.dll\0"
    monkeypatch.setattr(bridge, "shared_library", lambda: put(tmp_path / "python311.dll", imports))
    for name in ("zlib", "unused", "vcruntime140", "python3"):
        put(tmp_path / f"{name}.dll", "")
    assert bridge.our_settings(tmp_path)["snap.comcsc.libraries"] == str(tmp_path / "zlib.dll")


def test_on_windows_doctor_runs_gpt_without_condas_folders(tmp_path, monkeypatch):
    folders = [str(tmp_path / name) for name in ("conda", "conda/Library/bin", "java/bin")]
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    monkeypatch.setattr(sys, "prefix", folders[0])
    monkeypatch.setattr(sys, "base_prefix", folders[0])
    monkeypatch.setenv("PATH", os.pathsep.join(folders))
    assert doctor.plain_environment()["PATH"] == folders[2]


@needs_bridge
def test_uninstall_works_after_snap_is_gone(home):
    assert main(["snap", "install"]) == 0
    shutil.rmtree(home / "esa-snap")
    assert main(["snap", "uninstall"]) == 0
    assert not tree(home)


def test_snap_is_found_where_it_is_named_or_on_path(home, monkeypatch):
    assert find_snap().home == home / "esa-snap"
    on_path, named = make_snap(home / "a"), make_snap(home / "b")
    monkeypatch.setenv("PATH", str(on_path / "bin"))
    assert find_snap().home == on_path
    monkeypatch.setenv("SNAP_HOME", str(named))
    assert find_snap().home == named
    assert {find_snap(on_path / part).home for part in ("", "bin", GPT)} == {on_path}


def test_on_windows_the_module_goes_to_the_roaming_profile(home, monkeypatch):
    (home / "Programs").mkdir()
    folder = (home / "esa-snap").rename(home / "Programs" / "esa-snap")
    put(folder / "bin" / "gpt.exe", "")
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    monkeypatch.setenv("PROGRAMFILES", str(folder.parent))
    snap = find_snap()
    assert (snap.gpt.name, snap.clusters) == ("gpt.exe", (home / "AppData/Roaming/SNAP",))


def test_a_moved_user_folder_is_followed_for_gpt_and_desktop(home):
    base = home / "AppData/Roaming" if WINDOWS else home
    put(home / "esa-snap/bin/gpt.vmoptions", f"-Xmx8G\n-Dsnap.userdir={home / 'big disk'}\n")
    put(home / "esa-snap/etc/snap.conf", 'default_userdir="${HOME}/desktop"\n')
    assert find_snap().clusters == (home / "big disk/system", base / "desktop")


@pytest.mark.parametrize(
    ("gpt", "desktop", "settings", "folders"),
    [
        ("", "", "", [".snap"]),
        ("", "", "both", ["both"]),
        ("big", "", "", ["big", ".snap"]),
        ("big", "", "other", ["big", "other"]),
        ("big", "{home}/big", "", ["big"]),
        ("", "${{HOME}}/big", "", [".snap", "big"]),
        ("big disk", r"\"{home}/big disk\"", "", ["big disk"]),
        ("big disk", "'{home}/big disk'", "", ["big disk"]),
    ],
)
def test_gpt_and_desktop_each_follow_their_own_launcher(
    home, monkeypatch, gpt, desktop, settings, folders
):
    snap, home = home / "esa-snap", home.parent
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    option = desktop and f"-J-Dsnap.userdir={desktop.format(home=home)}"
    put(snap / "etc/snap.conf", f'default_options="-J-Xms256M {option}"\n')
    put(snap / "bin/gpt.vmoptions", gpt and f"-Dsnap.userdir={home / gpt}")
    entries = {"snap.userdir": str(home / settings)} if settings else {}
    put(snap / "etc/snap.properties", format_properties(entries))
    assert [found.user_dir for found in find_snaps(snap)] == [home / name for name in folders]


@needs_bridge
def test_desktop_gets_its_python_when_only_gpts_user_folder_is_moved(home, capsys):
    put(home / "esa-snap/bin/gpt.vmoptions", f"-Dsnap.userdir={home / 'big'}\n")
    put(home / "esa-snap/etc/snap.conf", 'default_options="--branding snap"\n')
    before = tree(home)
    assert main(["snap", "install"]) == 0
    for folder in ("big", ".snap"):
        assert bridge.working_module_dir(find_snap(user_dir=home / folder))
    shutil.rmtree(home / ".snap/snap-comcsc/bridge")
    assert main(["snap", "doctor"]) == 1
    assert capsys.readouterr().out.endswith("BROKEN  bridge\n")
    assert main(["snap", "uninstall"]) == 0
    assert tree(home) == before


@pytest.mark.parametrize("action", ["install", "uninstall"])
@needs_bridge
def test_a_jar_that_snap_has_open_is_named_and_the_command_can_be_repeated(
    home, action, monkeypatch, capsys
):
    def in_use(*paths):
        raise PermissionError(13, "in use", str(paths[-1]))

    assert main(["snap", "install"]) == 0
    with put(home / MODULE, "an older release").open("rb"), monkeypatch.context() as patch:
        for name in () if WINDOWS else ("replace", "unlink"):
            real = getattr(Path, name)
            patch.setattr(
                Path, name, lambda *p, real=real: (in_use if home / MODULE in p else real)(*p)
            )
        assert main(["snap", action]) == 1
    assert re.search(r"snap-comcsc\.jar .*; close SNAP", capsys.readouterr().err)
    assert main(["snap", action]) == 0
    assert main(["snap", "uninstall"]) == 0
    assert [path.name for path in home.iterdir()] == ["esa-snap"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("folder", [r"D:\snap\temp", r"D:\José\u00e9 = new"])
def test_the_user_folder_in_vmoptions_is_taken_as_typed(home, folder, encoding):
    lines = f"-Dsnap.userdir=first\r\n-Dsnap.userdir={folder}\r\n# -Dsnap.userdir=no\r\n"
    put(home / "esa-snap/bin/gpt.vmoptions", lines.encode(encoding))
    assert find_snap().user_dir == Path(folder).absolute()


def test_vmoptions_may_include_a_file_and_name_a_variable(home):
    put(home / "esa-snap/bin/gpt.vmoptions", "-include-options more\n")
    put(home / "esa-snap/bin/more", "-include-options more\n-Dsnap.userdir=${HOME}/big\n")
    assert find_snap().user_dir == home / "big"


@pytest.mark.parametrize(
    ("system", "conf", "desktop"),
    [
        # The first three are the lines that SNAP's installer writes.
        ("Linux", 'default_userdir="${HOME}/.snap/system"', ".snap/system"),
        ("Darwin", 'default_mac_userdir="${HOME}/.snap/system"', ".snap/system"),
        ("Windows", r'default_userdir="${HOME}\SNAP"', "AppData/Roaming/SNAP"),
        ("Linux", 'default_userdir="$HOME/big disk" # moved', "big disk"),
        ("Darwin", 'default_mac_userdir="${HOME}/mac"\ndefault_userdir="${HOME}/no"', "mac"),
        ("Windows", r'default_userdir="${HOME}\new\temp"', "AppData/Roaming/new/temp"),
    ],
)
def test_the_module_goes_where_desktop_looks_whatever_the_user_folder(
    home, monkeypatch, system, conf, desktop
):
    monkeypatch.setattr(platform, "system", lambda: system)
    put(home / "esa-snap/etc/snap.conf", conf)
    put(home / "esa-snap/bin" / ("gpt.exe" if system == "Windows" else "gpt"), "")
    read_by_gpt = {home / "moved/system", home / "AppData/Roaming/SNAP"}
    clusters = find_snap(user_dir=home / "moved").clusters
    assert clusters[0] in read_by_gpt and clusters[-1] == home / desktop


def test_an_engine_without_desktop_takes_the_module_itself(home):
    (home / "esa-snap/etc/snap.clusters").unlink()
    (home / "esa-snap/modules").mkdir()
    assert find_snap().clusters == (home / "esa-snap",)


def test_install_changes_nothing_for_a_wrong_or_old_snap(home, capsys):
    for folder, message in ((home, "no bin/gpt"), (make_snap(home / "9", "9.0.0"), "10 or later")):
        assert main(["snap", "install", "--snap-home", str(folder)]) == 1
        assert message in capsys.readouterr().err
    assert not (home / ".snap").exists()


def failing_gpt(text):
    return lambda home: program(home / "esa-snap" / GPT, f"raise SystemExit({text!r})")


@pytest.mark.parametrize(
    ("damage", "check", "fix"),
    [
        (lambda home: put(home / "esa-snap/VERSION.txt", "9.0"), "SNAP", "install SNAP 10"),
        (lambda home: (home / "esa-snap" / SNAPPY_JAR).unlink(), "bridge", "Tools > Plugins"),
        (lambda home: (home / SETTINGS).unlink(), "bridge", "no Python yet"),
        (lambda home: put(home / SETTINGS, "snap.pythonExecutable=/p"), "bridge", "another"),
        (lambda home: shutil.rmtree(home / ".snap/snap-comcsc/bridge"), "bridge", "snap install"),
        (lambda home: (home / MODULE).unlink(), "registration", "snap install"),
        (lambda home: put(home / MODULE, "old"), "registration", "another release"),
        (
            failing_gpt("Error: Operator SPI not found for operator [ComCSC-GR]"),
            "gpt run",
            "--user-dir",
        ),
        (failing_gpt("Error: SPI not found for operator 'ComCSC-GR'"), "gpt run", "--user-dir"),
        (failing_gpt("java.lang.UnsatisfiedLinkError"), "gpt run", "same processor"),
        (
            failing_gpt("# Problematic frame:\n# C  [kernelbase.dll+0x13d7e]  Raise+0x46\n#"),
            "gpt run",
            "crashed in [kernelbase.dll+0x13d7e] Raise",
        ),
    ],
)
@needs_bridge
def test_doctor_names_the_first_broken_check_and_its_fix(home, capsys, damage, check, fix):
    assert main(["snap", "install"]) == 0
    damage(home)
    assert main(["snap", "doctor"]) == 1
    printed = capsys.readouterr()
    assert printed.out.endswith(f"BROKEN  {check}\n")
    assert fix in printed.err and printed.err.count("\n") == 1


@pytest.mark.parametrize(
    ("name", "check", "fix"),
    [("find_spec", "Python", "pip install"), ("find_libpython", "libpython", "--enable-shared")],
)
@needs_bridge
def test_an_unfit_python_is_named_before_anything_changes(
    home, monkeypatch, capsys, name, check, fix
):
    monkeypatch.setattr(bridge, name, lambda *arguments: None)
    assert main(["snap", "install"]) == main(["snap", "doctor"]) == 1
    printed = capsys.readouterr()
    assert printed.out.endswith(f"BROKEN  {check}\n") and printed.err.count(fix) == 2
    assert not (home / ".snap").exists()


def test_a_python_that_is_too_new_for_the_bridge_is_named(home, monkeypatch, capsys):
    monkeypatch.setattr(bridge, "sys", SimpleNamespace(version_info=(3, 99)))
    assert main(["snap", "install"]) == 1
    assert "no bridge for Python 3.99" in capsys.readouterr().err
    assert not (home / ".snap").exists()


@pytest.mark.parametrize(("strength", "status"), [(1, 0), (3, 1)])
@needs_bridge
def test_doctor_checks_the_pixels_that_gpt_writes(home, strength, status):
    words = f"['filter', sys.argv[4], sys.argv[3], '--strength', '{strength}']"
    program(home / "esa-snap" / GPT, f"import sys, snap_comcsc.cli as c; c.main({words})")
    assert main(["snap", "install"]) == 0
    assert main(["snap", "doctor"]) == status


@needs_bridge
def test_install_loads_both_solvers_and_runs_every_kernel_of_the_stack_filter(home, monkeypatch):
    loaded = []
    linking = {name: k for name, k in vars(stack_kernels).items() if hasattr(k, "py_func")}
    for name, kernel in linking.items():
        spy = lambda *a, name=name, k=kernel: loaded.append(name) or k(*a)  # noqa: E731
        monkeypatch.setattr(stack_kernels, name, spy)
    cheap.install(monkeypatch.setattr)
    monkeypatch.setattr(kernels, "compile_solvers", compile_solvers)
    monkeypatch.setattr(engine, "block_solver", lambda s: loaded.append(s.solver) or cheap.solve)
    assert main(["snap", "install"]) == 0
    assert linking and set(loaded) == {"fast", "exact", *linking}


@given(st.dictionaries(st.text(min_size=1), st.text()))
def test_properties_survive_a_round_trip(entries):
    assert parse_properties(format_properties(entries)) == entries


def test_properties_are_read_as_java_writes_them():
    content = b"#Created\r\n! no\r\npython=C\\:\\\\Jos\\u00E9\\\\a.exe\r\nlist : a,\\\r\n   b\r\n"
    assert parse_properties(content) == {"python": "C:\\José\\a.exe", "list": "a,b"}
