import doctest
import inspect
import subprocess
import sys

import pytest

import ntdcore

PUBLIC = {name: getattr(ntdcore, name) for name in ntdcore.__all__ if name != "__version__"}


def written_docstring(value):
    """A dataclass with no docstring gets its signature as one."""
    text = value.__doc__ or ""
    return "" if text.startswith(f"{getattr(value, '__name__', '')}(") else text


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_and_its_own_methods_have_a_docstring(name):
    value = PUBLIC[name]
    members = vars(value).items() if inspect.isclass(value) else ()
    methods = {key: each for key, each in members if key[0] != "_" and inspect.isroutine(getattr(each, "fget", each))}
    methods = {key: getattr(each, "__func__", each) for key, each in methods.items() if key != "model_post_init"}
    assert [key for key, each in {name: value, **methods}.items() if not written_docstring(each)] == []


def test_the_examples_in_the_docstrings_are_true():
    runner, parser = doctest.DocTestRunner(), doctest.DocTestParser()
    for name, value in {"ntdcore": ntdcore, **PUBLIC}.items():
        runner.run(parser.get_doctest(inspect.getdoc(value), dict(PUBLIC), name, None, None))
    assert runner.failures == 0
    assert runner.tries > 20


@pytest.mark.slow
def test_a_type_checker_sees_the_public_names(tmp_path):
    pytest.importorskip("mypy", reason="mypy comes with the extra dev")
    (program := tmp_path / "program.py").write_text(
        "import ntdcore\nreveal_type(ntdcore.solve(ntdcore.load_problem('x')).cost)"
    )
    done = subprocess.run(
        [sys.executable, "-m", "mypy", str(program)], capture_output=True, text=True, cwd=ntdcore.__path__[0] + "/.."
    )
    assert (done.returncode, 'Revealed type is "float"' in done.stdout.replace("builtins.", "")) == (0, True)


def test_reading_a_file_does_not_import_the_compiler(tmp_path):
    (file := tmp_path / "cost.csv").write_text("from,to,cost\nA,B,1")
    program = f"import sys, ntdcore; ntdcore.inspect_file({str(file)!r}); print('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"
