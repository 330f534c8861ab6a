"""A site's administrator adds people, and changes their roles at that site and no other."""

import logging
from typing import Annotated, Literal

from fastapi import APIRouter, Form, HTTPException, Response

from tierod_server.accounts import passwords, register, store
from tierod_server.accounts.roles import EVERY_SITE, ROLES, Role
from tierod_server.web.pages.view import Managing

router = APIRouter()

_log = logging.getLogger(__name__)


@router.get("/sites/{site}/people")
def list_people(view: Managing) -> Response:
    with view.context.database.read() as db:
        people = [
            (account.name, account.roles.get(view.site.id), account.roles.get(EVERY_SITE))
            for account in store.everyone(db)
            if account.roles.keys() & {view.site.id, EVERY_SITE}
        ]
    shortest = passwords.SHORTEST_PASSWORD
    return view.render("people.html", people=people, roles=ROLES, shortest=shortest)


@router.post("/sites/{site}/people")
def add_person(
    view: Managing,
    name: Annotated[str, Form()],
    role: Annotated[Role, Form()],
    password: Annotated[str, Form()],
) -> Response:
    """Only a new account: whoever made an existing one may know its password."""
    password_hash = passwords.hash_password(password)
    with view.context.database.write() as db:
        account = register.add(db, name, password_hash, {view.site.id: role}, view.now)
    _log.info("%s added %s as %s of %s", view.access.name, account.name, role, view.site.id)
    return view.redirect("people")


@router.post("/sites/{site}/people/role")
def change_role(
    view: Managing, name: Annotated[str, Form()], role: Annotated[Role | Literal["none"], Form()]
) -> Response:
    with view.context.database.write() as db:
        account = register.find(db, name)
        if account is None or view.site.id not in account.roles:
            raise HTTPException(404, f'"{name}" has no role of its own at this site')
        if account.name == view.access.name:
            raise HTTPException(400, "Ask another administrator to change your own role")
        store.set_role(db, account, view.site.id, None if role == "none" else role)
    _log.info("%s gave %s the role %s at %s", view.access.name, account.name, role, view.site.id)
    return view.redirect("people")
