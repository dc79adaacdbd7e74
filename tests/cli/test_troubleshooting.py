"""The troubleshooting page and the enum name the same reasons."""

from hack import reasons
from sledge_api.reasons import Topic


def test_the_page_is_up_to_date_and_has_a_table_for_each_topic():
    page = reasons.PAGE.read_text()
    assert page == reasons.generated(), "run python -m hack.reasons"
    assert all(f"<!-- reasons: {topic.name.lower()} -->" in page for topic in Topic)
