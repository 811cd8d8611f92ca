"""A report in Chromium, opened from a file with the network off."""

from contextlib import contextmanager


@contextmanager
def opened(browser, path, **options):
    """The page. It must have made no request but for its own file, and no error."""
    context = browser.new_context(offline=True, **options)
    context.set_default_timeout(120_000)
    page, requests, errors = context.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.goto(path.as_uri())
    if options.get("java_script_enabled", True):
        page.wait_for_selector("html[data-charts=drawn]")
    yield page
    context.close()
    assert errors == []
    assert requests == [path.as_uri()]


def ids(page):
    return [text.split()[0] for text in page.locator("#register > tbody > tr > th").all_text_contents()]
