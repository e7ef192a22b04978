import subprocess
import sys
from pathlib import Path

import pytest
from packaging.utils import canonicalize_name

from tests.deploy import dockerfile
from tests.deploy.dockerfile import DOCKERFILE, ROOT
from tests.deploy.install import runtime_distributions, set_writable

KERNEL = """
import sys

import llvmlite.binding as llvm

if sys.argv[1] == "on another CPU":
    features = llvm.get_host_cpu_features()
    del features[next(iter(features))]
    llvm.get_host_cpu_features = lambda: features

from pileon.solvers.engines.compiled import kernel, on_compile

on_compile(lambda: print("compiled"))
print(kernel(lambda number: 2 * number)(21))
"""
UNCOMPILED = """
import gc, pkgutil, runpy
from importlib import import_module

import pileon
from numba.core.dispatcher import Dispatcher
from pileon.solvers.engines.compiled import _Cache

runpy.run_path("deploy/compile_kernels.py")
for module in pkgutil.walk_packages(pileon.__path__, "pileon."):
    if not module.name.endswith("__main__"):
        import_module(module.name)
found = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
kernels = [k for k in found if isinstance(k._cache, _Cache)]
assert kernels
print([kernel.__name__ for kernel in kernels if not kernel.signatures])
"""


def check(program, *arguments):
    command = [Path(sys.executable).with_name(program), *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_hadolint_passes():
    assert check("hadolint", DOCKERFILE) == ""


def test_the_workflow_and_the_compose_file_fit_their_schemas():
    check("check-jsonschema", "--builtin-schema=vendor.compose-spec", "deploy/compose.yaml")
    check(
        "check-jsonschema", "--builtin-schema=vendor.github-workflows", ".github/workflows/ci.yaml"
    )


def test_the_build_context_is_what_the_dockerfile_copies():
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    copies = [line for line in dockerfile.instructions("COPY") if not line.startswith("--from")]
    sources = {source for line in copies for source in line.split()[:-1]}
    assert sources == {line[1:] for line in lines if line.startswith("!")}
    assert all((ROOT / source).exists() for source in sources)


def test_every_dependency_of_the_image_is_pinned():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pinned = {line.partition("==")[0] for line in lines if "==" in line}
    assert {canonicalize_name(each.name) for each in runtime_distributions()} - pinned == {"pileon"}


def test_the_build_compiles_every_kernel():
    assert check("python", "-c", UNCOMPILED) == "[]\n"


@pytest.mark.parametrize("as_in_the_image", [True, False])
def test_only_with_the_images_settings_does_a_read_only_cache_serve_another_cpu(
    install, open_folder, as_in_the_image
):
    (script := open_folder / "doubling.py").write_text(KERNEL)
    environment = {"NUMBA_CACHE_DIR": str(open_folder / "kernels")}
    if as_in_the_image:
        environment["NUMBA_CPU_NAME"] = dockerfile.ENVIRONMENT["NUMBA_CPU_NAME"]
    subprocess.run(["python", script, "here"], env=install.environment | environment, check=True)
    set_writable(open_folder, False)
    done = install.run(["python", script, "on another CPU"], environment)
    assert done.stdout == ("42\n" if as_in_the_image else "compiled\n42\n"), done.stderr


def test_the_tests_user_is_not_root_and_cannot_write_to_the_install(install):
    assert int(install.run(["id", "-u"], {}).stdout) > 0
    done = install.run(["find", install.folder, "-writable", "-not", "-type", "l"], {})
    assert (done.returncode, done.stdout) == (0, "")
