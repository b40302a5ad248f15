"""The calculator in a real browser, opened from a file with the network off. One browser serves all tests."""

import os
import shutil
from pathlib import Path

import pytest

from tests.support import cli_json


@pytest.fixture(scope="package")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program, driver = next(filter(None, map(shutil.which, names)), None), shutil.which("chromedriver")
    if not program or not driver:
        pytest.skip("no browser is installed: this needs Chromium or Chrome, and chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = ["--headless", "--disable-dev-shm-usage", "--disable-background-networking"]
    flags += ["--disable-component-update", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium's sandbox does not start as root.
        flags.append("--no-sandbox")
    for flag in flags:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        opened.set_network_conditions(offline=True, latency=0, throughput=0)
        yield opened


@pytest.fixture(scope="package")
def made(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EXACTFRIED_CACHE", str(tmp_path_factory.mktemp("cache")))
        return cli_json("calculator --out", tmp_path_factory.mktemp("page") / "friedman.html")


@pytest.fixture
def page(browser, made):
    """It stays open from test to test, as a user's does from table to table."""
    address = Path(made["file"]).as_uri()
    if browser.current_url != address:
        browser.get(address)
    yield browser
    assert browser.get_log("browser") == []
