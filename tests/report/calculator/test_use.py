"""By keyboard, on a phone's screen, and in a browser that is too old."""

from pathlib import Path

import numpy as np
import pytest

from tests.report.calculator.driving import ask, labelled, look, paste, pasted

PHONE = {"width": 360, "height": 640, "deviceScaleFactor": 1, "mobile": False}
TAB, ENTER, RIGHT, DOWN = "\ue004", "\ue007", "\ue014", "\ue015"  # WebDriver's codes


@pytest.fixture
def phone(page):
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", PHONE)
    page.refresh()
    yield page
    page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def press(page, *keys):
    from selenium.webdriver import ActionChains

    ActionChains(page).send_keys(*keys).perform()
    return look(page)


def is_in_view(page, selector):
    box = page.execute_script("return document.querySelector(arguments[0]).getBoundingClientRect()", selector)
    return -1 <= box["top"] < box["bottom"] <= PHONE["height"] + 1


def test_a_look_up_by_keyboard(phone):
    answer = press(phone, TAB, TAB, "5", TAB, "3", TAB, "8.8", ENTER)
    assert answer["method"] == "(exact: 541/14400)" and is_in_view(phone, "#pvalue")
    assert phone.find_elements("css selector", "#plot #mark") and phone.find_elements("css selector", ".tail")
    assert [title.text for title in phone.find_elements("css selector", ".axis")] == [
        "Friedman's T",
        "Probability",
    ]


def test_a_table_by_keyboard(phone):
    rows = [[348, 912, 175], [1, 2, 3], [2, 1, 3], [1, 2, 4], [7, 5, 4]]
    answer = press(phone, TAB, *[RIGHT] * 5, TAB, pasted(rows, " "))
    assert "Row 1" in answer["doubts"][0] and not answer["pvalue"]
    assert press(phone, TAB, ENTER)["statistic"].startswith("K=3, B=4") and is_in_view(phone, "#pvalue")
    # From the box: the switch, the columns' ticks, then the rows'.
    phone.find_element("id", "table").click()
    answer = press(phone, TAB, TAB, TAB, *[DOWN] * 4, " ")
    assert phone.switch_to.active_element.get_attribute("id") == "row-5"
    assert "no more rows than columns" in answer["doubts"][0]
    assert press(phone, " ", TAB, ENTER)["pvalue"]
    assert "α = .025" in press(phone, TAB, DOWN)["sentence"]
    press(phone, TAB, TAB, ENTER)
    assert phone.execute_script("return getSelection().toString()").startswith("A Friedman test of 3")


@pytest.mark.parametrize(
    ("fields", "wrong"), [({"k": 1, "b": 3, "T": 1}, "k"), ({"k": 3, "b": 3, "T": 7}, "T")]
)
def test_an_error_is_beside_its_field_and_in_view(phone, fields, wrong):
    ask(phone, "T", **fields)
    field, error = phone.switch_to.active_element, phone.find_element("id", "error")
    assert field.get_attribute("id") == wrong and field.get_attribute("aria-invalid")
    assert 0 <= error.rect["y"] - field.rect["y"] - field.rect["height"] < 20
    assert is_in_view(phone, "#error") and is_in_view(phone, f"#{wrong}")


def test_nothing_is_wider_than_the_screen(phone):
    rows = labelled(np.random.default_rng(0).normal(size=(5, 12)))
    rows[0][1] = "a_very_long_name" * 10
    for corner in ("Product", "Judge"):  # The first raises a doubt.
        rows[0][0] = corner
        rows[1:] = [[f"x{i}", *row[1:]] for i, row in enumerate(rows[1:])]
        assert bool(paste(phone, rows)["pvalue"]) == (corner == "Judge")
        assert phone.execute_script("return document.documentElement.scrollWidth") <= PHONE["width"]


@pytest.mark.parametrize(
    "old",
    [
        pytest.param(("<head>", "<head><script>delete window.DecompressionStream</script>"), id="a feature"),
        pytest.param(("function start() {", "function start() { @"), id="syntax"),
    ],
)
def test_a_browser_that_lacks_something_gets_a_message(browser, made, tmp_path, old):
    (tmp_path / "old.html").write_text(Path(made["file"]).read_text("utf-8").replace(*old), "utf-8")
    for file, is_old in ((tmp_path / "old.html", True), (Path(made["file"]), False)):
        browser.get(file.as_uri())
        assert ("too old" in browser.find_element("tag name", "main").text) == is_old
        assert browser.find_element("id", "form").is_displayed() != is_old
    browser.get_log("browser")  # It is emptied for the next test.
