"""Other projects' ways to the libraries: the installed package, add_subdirectory, FetchContent."""

import json
import shutil

import pydicom
import pytest

from support.inputs import Seg
from support.processes import ROOT, run, segsurf
from support.surfaces import assert_lossless

RELEASED_HEADERS = [
    line
    for line in (ROOT / "cmake/released_headers.txt").read_text().splitlines()
    if not line.startswith("#")
]


def build_example(name, prefix, folder):
    source = ROOT / "examples" / name
    run("cmake", "-GNinja", "-S", source, "-B", folder, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", folder)
    return folder / name


def test_the_example_of_the_first_release_builds(prefix, tmp_path):
    said = run(build_example("mesh_a_ball", prefix, tmp_path), tmp_path / "ball.dcm").stdout
    assert float(said.split()[0]) == pytest.approx(4189, rel=0.02)
    segsurf("verify", tmp_path / "ball.dcm")


def test_a_program_converts_a_file_as_the_command_does(prefix, tmp_path):
    program = build_example("convert_a_file", prefix, tmp_path)
    seg = Seg()
    source = seg.save(tmp_path / "seg.dcm")
    run(program, source, tmp_path / "ours.dcm")
    segsurf("convert", source, "-o", tmp_path / "command.dcm")
    ours, command = (pydicom.dcmread(tmp_path / name) for name in ("ours.dcm", "command.dcm"))
    assert ours.SOPInstanceUID == command.SOPInstanceUID
    assert_lossless(ours, seg)
    assert "no such file" in run(program, tmp_path / "none", tmp_path / "x.stl", status=1).stderr


def test_only_the_public_and_the_released_headers_are_installed(prefix, tmp_path):
    headers = prefix / "include/segsurf"
    found = {str(each.relative_to(headers)) for each in headers.rglob("*") if each.is_file()}
    assert found == {"segsurf.h", *RELEASED_HEADERS}
    compiler = ["c++", "-std=c++20", "-fsyntax-only", f"-I{headers}"]
    run(*compiler, "-xc++", "-", input="#include <segsurf.h>")
    # ITK's own headers must follow this one.
    names = [name for name in RELEASED_HEADERS if "itk_on_clang" not in name]
    source = "".join(f'#include "{name}"\n' for name in names)
    run(*compiler, "-I/usr/include/eigen3", "-xc++", "-", input=source)


def git_copy(folder):
    shutil.copytree(
        ROOT, folder, ignore=lambda at, _: [".git", "build", "data"] if at == str(ROOT) else []
    )
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    run(*git, "init", "--initial-branch=main")
    run(*git, "add", ".")
    run(*git, "commit", "-m", "copy")
    return f"file://{folder}"


def configure_parent(folder, taking_segsurf, target):
    """Returns the compiler's command for each source."""
    folder.mkdir()
    shutil.copy(ROOT / "examples/convert_a_file/main.cpp", folder)
    (folder / "CMakeLists.txt").write_text(
        f"""cmake_minimum_required(VERSION 3.25)
        project(parent LANGUAGES CXX)
        enable_testing()
        {taking_segsurf}
        add_executable(program main.cpp)
        target_link_libraries(program PRIVATE {target})
        add_executable(unrelated unrelated.cpp)
        """
    )
    (folder / "unrelated.cpp").write_text("int main() {}\n")
    run("cmake", "-GNinja", "-S", folder, "-B", folder / "b", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
    commands = json.loads((folder / "b/compile_commands.json").read_text())
    return {each["file"]: each["command"].split() for each in commands}


@pytest.mark.parametrize("way", ["add_subdirectory", "FetchContent"])
def test_a_parent_project_gets_the_libraries_and_nothing_else(way, tmp_path):
    taking = f"add_subdirectory({ROOT} segsurf)"
    if way == "FetchContent":
        taking = f"""include(FetchContent)
            FetchContent_Declare(segsurf GIT_REPOSITORY {git_copy(tmp_path / "copy")} GIT_TAG main)
            FetchContent_MakeAvailable(segsurf)"""
    parent = tmp_path / "parent"
    commands = configure_parent(parent, taking, "segsurf::segsurf segsurf::dicom segsurf::pipeline")

    def flags(name):
        words = commands[str(parent / name)]
        return [word for word in words if word.startswith(("-W", "-O", "-f", "-DNDEBUG"))]

    assert flags("unrelated.cpp") == flags("main.cpp") == []
    assert not any(word.startswith("-std") for word in commands[str(parent / "unrelated.cpp")])
    assert "CMAKE_BUILD_TYPE:STRING=\n" in (parent / "b/CMakeCache.txt").read_text()
    ours = [
        words for name, words in commands.items() if "segsurf" in name.removeprefix(str(parent))
    ]
    assert ours and all("-O2" in words and "-Werror" not in words for words in ours)
    targets = run("ninja", "-C", parent / "b", "-t", "targets", "all").stdout
    assert "segsurf_tests" not in targets and "segsurf_server" not in targets
    run("ninja", "-C", parent / "b", "CMakeFiles/program.dir/main.cpp.o")
    run("cmake", "--install", parent / "b", "--prefix", tmp_path / "installed")
    assert not (tmp_path / "installed").exists()
