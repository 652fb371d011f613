import pytest

from cli.running import run
from faultlens_analysis.core.workers import cores

__all__ = ["run"]

_MOST_WORKERS = 4


def pytest_xdist_auto_num_workers(config: pytest.Config) -> int:
    """The whole suite runs side by side. Chosen tests do not: they may be over before a worker starts."""
    is_whole = config.args_source is pytest.Config.ArgsSource.TESTPATHS and not config.option.keyword
    return min(cores(), _MOST_WORKERS) if is_whole and cores() > 1 else 0
