"""Only the administrator may learn which lists are stored."""

from tests.commands import inkmoment
from tests.samples import digit_png
from tests.servers import refusal


def test_a_404_names_no_stored_list_but_the_command_line_does(server, monkeypatch):
    server.admin.put("/admin/directories/secret-codes", content="40271").raise_for_status()
    server.admin.put("/admin/lexicons/secret-names", content="شیراز").raise_for_status()
    server.put_example_template()
    for route, option in (("field", "directory"), ("text", "lexicon"), ("form", "template")):
        reply = server.read(digit_png(5), f"/recognize/{route}", **{option: "absent"})
        refusal(reply, 404, f"unknown_{option}", "'absent'")
        assert not any(name in reply.text for name in ("secret", "order"))
    monkeypatch.setenv("INKMOMENT_DATA_DIR", str(server.data_dir))
    assert "secret-names" in inkmoment("lexicons", "show", "absent", status=1).stderr
