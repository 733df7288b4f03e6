"""What the line-based and JSON formats share."""

import json

from neural_rst.formats.fields import json_lines


def test_each_object_of_a_list_has_one_line_whatever_its_texts_hold():
    objects = [{"text": "a},\n{b", "spans": [[0, 1], [2, 3]]}, {"text": "}, {", "more": {"a": 1}}]
    text = json_lines({"edus": objects})
    assert json.loads(text) == {"edus": objects}
    assert text.splitlines()[2:4] == [
        f"    {json.dumps(objects[0])},",
        f"    {json.dumps(objects[1])}",
    ]
