import re

import pytest

from app.api.metrics import Metrics
from app.errors import Misconfigured
from app.jobs.lifecycle import Backlog
from app.settings import PREFIX, Settings, load_settings
from support.deployments import ROOT

PAGE = ROOT / "docs/service/settings.md"


def test_the_page_gives_every_setting_with_its_default():
    rows = re.findall(r"^\| `(XTALIKE_\w+)` \| (?:`(.+?)`)?", PAGE.read_text(), re.MULTILINE)
    defaults = {
        PREFIX + name.upper(): "" if f.default_factory or f.default is None else str(f.default)
        for name, f in Settings.model_fields.items()
    }
    assert dict(rows) == defaults


def test_the_page_gives_every_metric():
    exposition = Metrics().exposition(Backlog({}, 0, 0)).decode()
    served = set(re.findall(r"^# TYPE (xtalike_\w+)", exposition, re.MULTILINE))
    assert set(re.findall(r"^\| `(xtalike_\w+)`", PAGE.read_text(), re.MULTILINE)) == served


@pytest.mark.parametrize(
    ("name", "value"), [("MAX_ATOMS", "0"), ("MAX_UPLOAD_BYTES", "2GB"), ("LOG_FORMAT", "xml")]
)
def test_a_bad_value_is_refused_by_name(monkeypatch, name, value):
    monkeypatch.setenv(PREFIX + name, value)
    with pytest.raises(Misconfigured, match=PREFIX + name):
        load_settings()
