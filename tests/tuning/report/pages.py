"""Parts of the report's page."""


def plot(page, kind):
    return page.locator(f"[data-kind={kind}] .js-plotly-plot").first


def choice(page, group, name):
    return page.get_by_role("group", name=group).get_by_role("checkbox", name=name, exact=True)
