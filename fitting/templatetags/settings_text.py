from django import template
from django.utils.safestring import SafeString, mark_safe

from fitting.editor.wording import in_labels

register = template.Library()


@register.filter
def in_form_words(text: str) -> SafeString:
    return mark_safe(in_labels(text))
