"""A browser tab that remembers every error, policy violation and request to another host."""

from urllib.parse import urlsplit

from playwright.sync_api import expect

from support.servers import PATIENCE_SECONDS

REPORT_VIOLATIONS = """addEventListener("securitypolicyviolation",
    (event) => console.error(`violation of ${event.violatedDirective}: ${event.blockedURI}`))"""
RED_PIXELS = """async (png) => {
    const bytes = Uint8Array.from(png);
    const image = await createImageBitmap(new Blob([bytes]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    const { data } = context.getImageData(0, 0, image.width, image.height);
    return data.filter((red, n) => n % 4 === 0 && red > 150 && data[n + 1] < 60).length;
}"""
FAILED_REQUEST = "Failed to load resource: the server responded with a status of {} "

expect.set_options(timeout=1000 * PATIENCE_SECONDS / 2)


class Watch:
    def __init__(self, page, origin):
        self.faults, self.addresses = [], []
        self._origin = origin
        page.set_default_timeout(1000 * PATIENCE_SECONDS / 2)
        page.add_init_script(REPORT_VIOLATIONS)
        page.on("console", lambda said: said.type == "error" and self.faults.append(said.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.context.on("request", lambda request: self._note(request.url))

    def _note(self, address):
        self.addresses.append(address)
        is_own = self._origin and address.startswith(f"{self._origin}/")
        if not is_own and urlsplit(address).scheme not in ("data", "blob", "file"):
            self.faults.append(f"request to {address}")

    def refused(self, status):
        """Chromium logs each refusal as an error. This takes off one that the test provoked."""
        prefix = FAILED_REQUEST.format(status)
        self.faults.remove(next(fault for fault in self.faults if fault.startswith(prefix)))


def as_upload(name, data):
    return {"name": name, "mimeType": "text/plain", "buffer": data}


def choose(place, files):
    place.locator("input[type=file]").set_input_files([as_upload(*file) for file in files.items()])


def drop(zone, *paths):
    """As from a file manager: the browser itself makes the events, and reads the disk."""
    zone.scroll_into_view_if_needed()
    box, session = zone.bounding_box(), zone.page.context.new_cdp_session(zone.page)
    data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
    for type in ("dragEnter", "dragOver", "drop"):
        place = {"x": box["x"] + 10, "y": box["y"] + 10}
        session.send("Input.dispatchDragEvent", {"type": type, "data": data, **place})


def sign_in(page, key, address="/"):
    page.goto(address)
    page.get_by_label("Key", exact=True).fill(key)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Forget key").wait_for()
    page.watch.refused(401)


def press(place, name):
    """A button or a link, by keyboard."""
    button, link = (place.get_by_role(role, name=name, exact=True) for role in ("button", "link"))
    button.or_(link).first.press("Enter")


def rows(page, table):
    return page.get_by_role("table", name=table, exact=True).locator("tbody tr")


def figure(page, term):
    return fact(page, term, ".figures")


def fact(page, term, within=".facts"):
    named = page.locator(f"{within} > div").filter(has=page.get_by_text(term, exact=True))
    return named.locator("dd:not(.meaning)")


def red_pixels(element):
    return element.page.evaluate(RED_PIXELS, list(element.screenshot()))


def check_in(page, collection):
    page.goto("/")
    page.get_by_role("checkbox", name=collection).wait_for()
    page.get_by_role("checkbox", name="demo").uncheck()


def sheets(page):
    pdf = page.pdf(format="Letter")
    return pdf.count(b"/Type /Page") - pdf.count(b"/Type /Pages")
