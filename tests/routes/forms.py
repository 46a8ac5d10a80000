"""The forms on a page, each filled in as a person would before pressing one of its buttons."""

from dataclasses import dataclass

from django.core.files.uploadedfile import SimpleUploadedFile
from lxml import html

from tests.people import PASSWORD

NEW_PASSWORD = "a-herring-in-the-net"
# For the fields that a page leaves blank, and that its form needs.
TYPED = {
    "label": "a token",
    "name": "Newly named",
    "note": "Look again",
    "old_password": PASSWORD,
    "new_password1": NEW_PASSWORD,
    "new_password2": NEW_PASSWORD,
}
UPLOADED = b"survey\nUploaded\n"


@dataclass(frozen=True)
class Press:
    page: str
    button: str
    action: str
    fields: tuple
    uploads: tuple

    def data(self):
        data = {name: SimpleUploadedFile("surveys.csv", UPLOADED) for name in self.uploads}
        for name, text in self.fields:
            data.setdefault(name, []).append(text)
        return data


def presses_on(address, text):
    for form in html.fromstring(text).xpath("//form[@method='post']"):
        for box in form.xpath(".//input[@name='records'][@type='checkbox']"):
            box.set("checked", "")
        given = [(name, text) for name, text in form.form_values() if text or name not in TYPED]
        blank = set(form.xpath(".//*[self::input or self::textarea]/@name")) - {name for name, _ in given}
        fields = given + [(name, TYPED[name]) for name in sorted(blank & TYPED.keys())]
        uploads = tuple(form.xpath(".//input[@type='file'][@required]/@name"))
        for button in form.xpath(".//button[not(@type='button')] | .//input[@type='submit']"):
            own = [(button.get("name"), button.get("value", ""))] if button.get("name") else []
            label = " ".join((button.text_content() or button.get("value", "")).split())
            yield Press(address, label, button.get("formaction") or form.action or address, (*fields, *own), uploads)
