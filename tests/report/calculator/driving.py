"""Ways to work the page, and to read what it shows."""

import re

# Waits until the page is idle, and reads what is in view.
_LOOK = """
const done = arguments[arguments.length - 1], at = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)].filter((one) => !one.closest("[hidden]"));
const texts = (selector) => all(selector).map((one) => one.textContent);
const cells = (id) => all(`#${id} tr`).map((row) => [...row.cells].map((cell) => cell.textContent));
const channel = new MessageChannel();
channel.port1.onmessage = () => {
  if (at("busy").textContent) return setTimeout(() => channel.port2.postMessage(0), 1);
  const parts = "error compared statistic pvalue method chi-square notes difference sentence".split(" ");
  done({
    ...Object.fromEntries(parts.map((id) => [id, texts(`#${id}`).join("")])),
    ...Object.fromEntries(["critical", "others", "ranks", "letters"].map((id) => [id, cells(id)])),
    warnings: texts(".warning").join(" "),
    doubts: texts("#doubts p"),
    choices: texts("#doubts button"),
    marked: texts("#grid .doubtful"),
  });
};
channel.port2.postMessage(0);
"""
_ASK = """
const [given, fields] = arguments, form = document.forms[0];
form.given.value = given;
for (const field of form.querySelectorAll(".fields input, textarea")) field.value = "";
form.dispatchEvent(new Event("input"));
document.getElementById("level").value = "0.05";
for (const id in fields) document.getElementById(id).value = fields[id];
form.dispatchEvent(new Event("input"));
form.requestSubmit();
"""
_CHOOSE = """
const buttons = [...document.querySelectorAll("#doubts button")];
buttons.find((one) => one.textContent.startsWith(arguments[0])).click();
"""


def look(page):
    return page.execute_async_script(_LOOK)


def ask(page, given, **fields):
    """Fill in an empty form, and submit it."""
    return page.execute_async_script(_ASK + _LOOK, given, {name: str(text) for name, text in fields.items()})


def paste(page, table, **fields):
    return ask(page, "table", table=table if isinstance(table, str) else pasted(table), **fields)


def choose(page, opening):
    """Press the first button, among the doubts, whose label opens so."""
    return page.execute_async_script(_CHOOSE + _LOOK, opening)


def click(page, selector):
    return page.execute_async_script("document.querySelector(arguments[0]).click();" + _LOOK, selector)


def pasted(rows, separator="\t"):
    return "\n".join(separator.join(map(str, row)) for row in rows)


def labelled(table):
    """With names that leave no doubt."""
    names = [f"T{j}" for j in range(1, len(table[0]) + 1)]
    return [["Judge", *names], *([f"J{i}", *row] for i, row in enumerate(table, 1))]


def as_ticked(page, answer):
    """The answer once the user has said, of every doubt, that all the numbers are data."""
    keeping = ("It is a block", "It is a treatment", "It is a real value", "No: the layout")
    while answer["doubts"]:
        answer = choose(page, next(one for one in answer["choices"] if one.startswith(keeping)))
    return answer


def shown(name, answer):
    return float(re.search(rf"{name}\s=\s([^ ,]+)", answer["statistic"])[1])


def interval(answer):
    assert "not exact" in answer["method"]
    return [float(end) for end in re.search(r"99% interval (\S+) to ([\d.]+)", answer["method"]).groups()]
