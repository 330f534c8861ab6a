import pytest

from tests.support.accounts import PASSWORD, add_account, sign_in, visitor

PEOPLE = "/sites/sibenik/people"


@pytest.fixture
def admin(app, context):
    return visitor(app, add_account(context, "Ana", {"sibenik": "admin", "trogir": "engineer"}))


def sites_of(client):
    return {rod["site"] for rod in client.get("/api/v1/rods").json()["rods"]}


def test_an_admin_adds_someone_to_their_own_site(app, admin):
    form = {"name": "Iva Marić", "role": "viewer", "password": PASSWORD}
    assert admin.post("/sites/trogir/people", data=form).status_code == 403
    assert admin.post(PEOPLE, data=form).status_code == 303
    assert "Iva Marić" in admin.get(PEOPLE).text
    newcomer = visitor(app)
    sign_in(newcomer, "Iva Marić")
    assert sites_of(newcomer) == {"sibenik"}
    assert newcomer.get(PEOPLE).status_code == 403


def test_an_admin_takes_a_role_away_at_once_and_only_there(app, context, admin):
    both = visitor(app, add_account(context, "Iva", {"sibenik": "admin", "trogir": "viewer"}))
    assert admin.post(f"{PEOPLE}/role", data={"name": "Iva", "role": "none"}).status_code == 303
    assert sites_of(both) == {"trogir"}


def test_an_admin_can_neither_see_nor_take_over_another_sites_people(context, admin):
    add_account(context, "Tomislav", {"trogir": "admin"})
    add_account(context, "Agency", {"+": "admin"})
    assert "Tomislav" not in admin.get(PEOPLE).text
    for name in ("Tomislav", "Agency"):
        form = {"name": name, "role": "viewer", "password": "a password of my own"}
        assert admin.post(PEOPLE, data=form).status_code == 400
        assert admin.post(f"{PEOPLE}/role", data=form).status_code == 404
    assert admin.post(f"{PEOPLE}/role", data={"name": "Ana", "role": "none"}).status_code == 400
