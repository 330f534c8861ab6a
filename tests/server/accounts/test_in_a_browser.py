from playwright.sync_api import expect

from tests.support.accounts import PASSWORD, add_account
from tests.support.browser import PHONE, chromium, is_wider_than_the_screen, served, visiting


def test_an_admin_signs_in_adds_someone_and_signs_out_and_another_origin_cannot(context):
    add_account(context, "conservation.office@example.org", {"+": "admin"})
    with (
        chromium() as browser,
        served(context) as url,
        visiting(browser, url, PHONE, expected=["401", "403"]) as page,
    ):
        page.goto("/sites/sibenik/alerts")
        page.get_by_label("Name").fill("conservation.office@example.org")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        assert page.url == f"{url}/sites/sibenik/alerts"
        assert page.evaluate("document.cookie") == ""

        page.get_by_role("link", name="People").click()
        page.get_by_label("Name").fill("Iva Marić")
        page.get_by_label("First password").fill(PASSWORD)
        page.get_by_role("button", name="Add").click()
        expect(page.get_by_label("Role of Iva Marić", exact=True)).to_have_value("viewer")
        assert not is_wider_than_the_screen(page)

        # To SameSite, another port such as Grafana's is the same site, so the cookie is sent.
        neighbour = page.context.new_page()
        form = f'<form method="post" action="{url}/sign-out"><button>Go</button></form>'
        with served(context) as other_url:
            neighbour.route(
                other_url + "/", lambda r: r.fulfill(body=form, content_type="text/html")
            )
            neighbour.goto(other_url)
            neighbour.get_by_role("button").click()
            expect(neighbour.get_by_text("came from another site")).to_be_visible()

        page.reload()
        page.get_by_role("button", name="Sign out").click()
        expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
        assert page.goto("/sites/sibenik").status == 401
