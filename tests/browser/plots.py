"""Pointing at a LivePlot by the values that it shows."""

#: The place on the screen of a time and a value, from the ticks that bqplot has drawn.
_PLACE = """(live, [time, value, log]) => {
    const place = (anchor, wanted, straight, side) => {
        const axis = [...live.querySelectorAll(".axis")].find((one) => one.getAttribute("text-anchor") === anchor);
        const ticks = [...axis.querySelectorAll(".tick")].map((tick) => {
            const box = tick.querySelector("line").getBoundingClientRect();
            return [straight(Number(tick.textContent)), side === "x" ? box.x + box.width / 2 : box.y + box.height / 2];
        });
        const [[a, from], [b, to]] = [ticks[0], ticks.at(-1)];
        return from + ((straight(wanted) - a) / (b - a)) * (to - from);
    };
    return [place("middle", time, Number, "x"), place("end", value, log ? Math.log : Number, "y")];
}"""


class Plot:
    """The `index`th live plot within `scope`, a page or a locator."""

    def __init__(self, page, index=0, scope=None):
        self.page = page
        self.live = (scope or page).locator(".dw-live").nth(index)
        self.area = self.live.locator(".dw-area")
        self.tip = self.live.locator(".dw-tip")
        self.legend = self.live.locator(".dw-legend")
        self.handle = self.live.locator(".dw-handle")
        self.time_ticks = self.live.locator(".axis[text-anchor='middle'] .tick")
        self.value_ticks = self.live.locator(".axis[text-anchor='end'] .tick")
        self.live.locator(".axis .tick").first.wait_for(state="attached")
        self.area.wait_for()

    def at(self, time, value, log=False):
        """The pixel of a reading. It is read off the axes, so it also checks that the canvas lies where they say."""
        self.area.scroll_into_view_if_needed()
        return self.live.evaluate(_PLACE, [time, value, log])

    def button(self, name):
        return self.live.get_by_role("button", name=name, exact=True)

    def option(self, label):
        if self.button("Options").get_attribute("aria-expanded") != "true":
            self.button("Options").click()
        return self.live.get_by_label(label, exact=True)

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def touch(self, *strokes):
        """Move a finger along each of `strokes`, pairs of pixels, all at once."""
        session = self.page.context.new_cdp_session(self.page)
        steps = 5
        for step in range(steps + 1):
            share = step / steps
            points = [
                {"id": finger, "x": x0 + share * (x1 - x0), "y": y0 + share * (y1 - y0)}
                for finger, ((x0, y0), (x1, y1)) in enumerate(strokes)
            ]
            session.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": points}
            )
        # Fingers that lift while they move make a fling, and Chromium takes the next tap for the end of that.
        self.page.wait_for_timeout(200)
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        session.detach()
