from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.partner import Partner, with_crc
from tests.ui.test_monitor import open_tab, texts


def echoing_controller(request):
    """Station 2, with nothing but zeros, behind an adapter that echoes."""
    count = int.from_bytes(request[4:6])
    size = {2: (count + 7) // 8, 3: 2 * count}.get(request[1])
    reply = f"{request[1]:02X} {size:02X}" + "00" * size if size else f"{request[1] | 0x80:02X} 01"
    return [request, with_crc(f"02 {reply}")] if request[0] == 2 else [request]


def test_search_test_save_and_connect_through_a_device_server_that_echoes(launch):
    user = launch()
    with Partner(echoing_controller) as partner:
        user.tool("connection")
        dialog = user.dialog()
        form = dialog.form
        user.wait(dialog.test.isEnabled)
        assert not form.echo.isVisible()
        QTest.keyClick(form.kind, Qt.Key.Key_End)
        assert form.echo.isVisible() and not form.baud.isVisible()
        user.type(form.host, "127.0.0.1")
        user.type(form.tcp_port, str(partner.port))
        user.type(form.timeout, "1")
        user.type(dialog.last_station, "2")
        user.click(dialog.search)
        user.wait(lambda: "Done: 1 found" in dialog.message.text() and dialog.test.isEnabled())
        assert dialog.results.item(0).text() == "Station 2: RTU over TCP"
        QTest.keyClick(form.echo, Qt.Key.Key_End)
        user.click(dialog.test)
        user.wait(lambda: 'Set Echo to "Detect it"' in dialog.message.text() and dialog.test.isEnabled())
        QTest.keyClick(form.echo, Qt.Key.Key_Up)
        user.click(dialog.test)
        user.wait(lambda: "the echo is ignored" in dialog.message.text() and dialog.test.isEnabled())
        user.type(dialog.name, "Saw")
        user.click(dialog.save)
        user.click(dialog.ok)
        target = f"rtu+tcp://127.0.0.1:{partner.port}?unit=2&timeout=1&echo=on"
        user.wait(lambda: f"{target}  ·  Read-only" in user.window.banner.text.text())
        traffic = open_tab(user, "Traffic").traffic
        user.wait(lambda: "Read D6511" in texts(traffic.table, 2) if traffic.entries else False)
        user.window.online.session.shut_down()
    user = launch()
    user.tool("connection")
    user.dialog().saved.setCurrentRow(0)
    assert (user.dialog().name.text(), user.dialog().address.text()) == ("Saw", target)
    user.dialog().reject()
