import pytest

from gpuaco.kernels.cuda import toolkit


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """With nvcc on the PATH, a toolkit around it, and no wheel."""
    for path in ("bin/nvcc", "nvvm/lib64/libnvvm.so.4"):
        (tmp_path / path).parent.mkdir(parents=True)
        (tmp_path / path).touch(0o755)
    for name in ("CUDA_HOME", "CUDA_PATH"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(toolkit, "_USUAL_TOOLKIT", tmp_path / "nowhere")
    monkeypatch.setattr(toolkit, "version_of", lambda package: None)
    return tmp_path.resolve()


def test_a_toolkit_is_found_by_its_nvcc_if_it_has_the_compiler(machine):
    assert toolkit.toolkit_in_use() == machine
    (machine / "nvvm/lib64/libnvvm.so.4").unlink()
    assert toolkit.toolkit_in_use() is None


def test_a_wheel_comes_first_and_then_the_users_choice(machine, monkeypatch):
    monkeypatch.setenv("CUDA_HOME", str(machine / "other"))
    assert toolkit.toolkit_in_use() == machine / "other"
    monkeypatch.setattr(toolkit, "version_of", {"nvidia-nvvm": "13.0"}.get)
    assert toolkit.toolkit_in_use() is None
