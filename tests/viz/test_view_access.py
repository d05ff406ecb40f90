"""The pages for everyone: by keyboard, by screen reader, on a phone and in the dark."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.browser import go_to, press, settle, shown
from viz.view.glossary import PAGES

pytestmark = pytest.mark.xdist_group("view")

_USABLE = "a, button, input, select, textarea, summary, canvas[role=application]"
_MARK_THE_USABLE = f"""() => {{
    document.querySelectorAll("details").forEach((group) => (group.open = true));
    const all = [...document.querySelectorAll(".sia-app :is({_USABLE})")];
    window.unreached = new Set(all.filter((each) => each.checkVisibility() && !each.disabled));
    document.addEventListener("focusin", (event) => unreached.delete(event.target));
    unreached.delete(document.activeElement);
    return unreached.size;
}}"""


def serious_faults(page):
    violations = Axe().run(page).response["violations"]
    return [
        (fault["id"], node["html"])
        for fault in violations
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"]
    ]


def test_axe_finds_nothing_serious_and_every_page_fits_its_screen(visit):
    page = visit("lesson=uneven-partners&agents=200&replicates=5&until=5")
    page.locator(".sia-network canvas").last.click()
    press(page, "Pin")
    for title in PAGES.values():
        go_to(page, title)
        for button in page.get_by_role("button", name="Run the").all():
            button.click()
            expect(page.get_by_role("button", name="Table")).to_be_visible()
        for scheme, width, paper in [("light", 1366, 255), ("dark", 390, 22)]:
            page.emulate_media(color_scheme=scheme)
            page.set_viewport_size({"width": width, "height": 800})
            assert serious_faults(page) == [], (title, scheme)
            app = page.locator(".sia-app")
            assert app.evaluate("app => getComputedStyle(app).background").startswith(
                f"rgb({paper}"
            )
        for width in (820, 390):
            page.set_viewport_size({"width": width, "height": 800})
            assert app.evaluate("app => app.scrollWidth") == width, title
            for part in shown(page, "canvas, .sia-orbit").all():
                assert part.bounding_box()["width"] > 0.4 * width, title
                assert part.bounding_box()["height"] > 120, title
    press(page, "Edit the model’s text")
    assert serious_faults(page) == []


def test_the_tab_key_reaches_every_control_of_every_page(visit):
    page = visit("agents=200")
    for title in PAGES.values():
        page.get_by_role("link", name=title, exact=True).press("Enter")
        settle(page)
        page.get_by_role("link").first.focus()
        presses_left = 2 * page.evaluate(_MARK_THE_USABLE)  # boxes that scroll are stops too
        while presses_left and page.evaluate("unreached.size"):
            page.keyboard.press("Tab")
            presses_left -= 1
        assert page.evaluate("[...unreached].map((each) => each.outerHTML)") == [], title


def test_keys_choose_and_move_a_person_and_infect_a_cell(visit):
    page = visit("model=sia&network=lattice:5x5&init.I=0&seed=1")
    canvas, name = page.locator(".sia-network canvas").last, page.locator(".sia-card strong")
    for key, person in [("Enter", 12), ("ArrowRight", 13), ("ArrowUp", 8)]:
        canvas.press(key)
        expect(name).to_have_text(f"Person {person}: Without HIV")
    page.get_by_role("button", name="Move", exact=True).press("Enter")
    expect(name).to_have_text("Person 8: Living with HIV")
    canvas.press("Escape")
    expect(name).to_be_hidden()

    page = visit("page=automaton&automaton.model=sia-wave")
    page.locator(".sia-wave canvas").press("ArrowDown")
    expect(page.locator(".sia-values")).to_contain_text("Cell 61 now has X = 10, Y = -inf")
    page.keyboard.press("Enter")
    expect(page.locator(".sia-count")).to_have_text("2")
