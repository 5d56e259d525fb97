"""The editor's page as a user works it. Every wait is for a condition, since the machine may be slow."""

SETTLED = "body:not(.stale):not(.behind)"


class Page:
    def __init__(self, page, session):
        self.page, self.session = page, session

    def drawn(self):
        self.page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")

    def settled(self, undo=None):
        """The cost on the page, once the edit of this name has been answered and drawn."""
        if undo:
            self.page.wait_for_selector(f'#undo[title="Undo: {undo}"]')
        self.page.wait_for_selector(SETTLED)
        self.page.wait_for_function("() => now.revision === now.handles.revision && map.resting === map.view")
        self.drawn()
        return self.page.inner_text("#cost")

    def middle(self, selector, number=0):
        self.page.wait_for_selector(selector, state="attached")
        box = "([selector, n]) => document.querySelectorAll(selector)[n].getBoundingClientRect().toJSON()"
        found = self.page.evaluate(box, [selector, number])
        return found["x"] + found["width"] / 2, found["y"] + found["height"] / 2

    def on_screen(self, point):
        """Of a point on the map."""
        corner = self.page.locator("#map").bounding_box()
        across, down = self.page.evaluate("(point) => toPixels(...point)", list(point))
        return corner["x"] + across, corner["y"] + down

    def click_map(self, point):
        self.page.mouse.click(*self.on_screen(point))

    def drag_between(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=2)
        self.page.mouse.up()

    def drag(self, selector, number, right, down):
        x, y = self.middle(selector, number)
        self.drag_between((x, y), (x + right, y + down))

    def unfold(self, *titles):
        """Opens the forms of these names, each within the last, and returns the innermost."""
        part = self.page.locator("#forms")
        for title in titles:
            part = part.locator(f"details:has(> summary:text-matches('^{title}'))").first
            if part.get_attribute("open") is None:
                part.locator("> summary").click()
        return part

    def type(self, part, label, text):
        """Returns once the page has had the server's answer."""
        part.get_by_label(label).first.fill(text)
        self.page.keyboard.press("Enter")
        self.page.wait_for_function("() => !drafting.waiting && !now.sending")

    def confirm(self):
        self.page.click("dialog button.main")
