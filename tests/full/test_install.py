"""Installs into an empty prefix, and uses only that: a case, a plot tool, and both example programs."""
import os
import re
import shutil
import subprocess

from conftest import BUILD, ROOT, TIMEOUT

# In a mount namespace of its own, empty file systems hide the checkout and the build.
HIDE = 'mount -t tmpfs none "$1" && mount -t tmpfs none "$2" && ! test -e "$2/core" && shift 2 && exec "$@"'
JOBS = str(len(os.sched_getaffinity(0)))


def run(*words, cwd=None, **env):
    done = subprocess.run(words, cwd=cwd, env={**os.environ, **env}, capture_output=True, text=True,
                          timeout=TIMEOUT)
    assert done.returncode == 0, f"{words}\n{done.stdout}{done.stderr}"
    return done.stdout


def use(prefix, work):
    def isolated(*words, **env):
        return run("unshare", "--mount", "sh", "-c", HIDE, "sh", BUILD, ROOT, *words, cwd=work,
                   OMP_NUM_THREADS="1", **env)

    work.mkdir()
    shared = prefix / "share/dgsolve"
    isolated(prefix / "bin/dgsolve", shared / "inputs/boundary-layer.yaml", "--output", "run")
    assert '"finished"' in (work / "run/summary.json").read_text()
    isolated(prefix / "bin/dgsolve", shared / "inputs/wind.yaml", "--output", "wind")
    isolated(prefix / "bin/dgpost", "compare", "run", "run")
    assert "--degree" in isolated(prefix / "bin/dgbench", "--help")
    assert (prefix / "share/man/man1/dgsolve.1").exists()
    assert (prefix / "share/doc/dgsolve/library.md").exists()
    assert "point_sources" in (shared / "case.schema.json").read_text()

    isolated("cmake", "-S", shared / "examples", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    isolated("cmake", "--build", "build")
    for example in "poisson", "shallow_water":
        assert "L2 error" in isolated(work / "build" / example)

    folder = next(prefix.rglob("dgsolve.pc")).parent
    flags = isolated("pkg-config", "--cflags", "--libs", "dgsolve", PKG_CONFIG_PATH=str(folder)).split()
    isolated("mpicc", shared / "examples/poisson.c", *flags, "-o", "poisson")
    assert "L2 error" in isolated("./poisson")

    declared = re.findall(r"^(?!typedef)\w.*?\b(dg_\w+)\(", (prefix / "include/dgsolve.h").read_text(), re.M)
    exported = re.findall(r" T (\w+)", run("nm", "-D", next(prefix.rglob("libdgsolve.so"))))
    assert sorted(exported) == sorted(declared)


def test_from_the_packages(tmp_path):
    run("cpack", "-B", tmp_path, cwd=BUILD)
    (deb,), (tarball,) = tmp_path.glob("*.deb"), tmp_path.glob("*.tar.gz")
    assert "libp4est" in run("dpkg-deb", "--field", deb, "Depends")
    run("dpkg-deb", "--extract", deb, tmp_path / "root")
    prefix = tmp_path / "root/usr"
    use(prefix, tmp_path / "work")

    packed = {line.split("/", 1)[1] for line in run("tar", "-tzf", tarball).splitlines() if line[-1] != "/"}
    assert packed == {str(path.relative_to(prefix)) for path in prefix.rglob("*")
                      if not path.is_dir() and "__pycache__" not in path.parts}


def test_from_a_clone(tmp_path):
    clone = tmp_path / "clone"
    run("git", "clone", "--depth=1", ROOT.as_uri(), clone)
    quick = ["-DDGSOLVE_FIXED_SIZES=OFF", "-DDGSOLVE_TESTS=OFF", "-DCMAKE_BUILD_TYPE=None"]
    run("cmake", "-S", ".", "-B", "build", *quick, cwd=clone)
    run("cmake", "--build", "build", "--parallel", JOBS, cwd=clone)
    run("cmake", "--install", "build", "--prefix", tmp_path / "prefix", cwd=clone)
    shutil.rmtree(clone)
    use(tmp_path / "prefix", tmp_path / "work")
