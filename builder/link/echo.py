"""Finds out whether a serial line hands back what is sent, as many two-wire RS-485 adapters do."""

from difflib import SequenceMatcher

from builder.link.replies import Transaction

MOST_PROBES = 3


def _resembles(noise: bytes, sent: bytes) -> bool:
    blocks = SequenceMatcher(None, noise[-2 * len(sent) :], sent, autojunk=False).get_matching_blocks()
    return 2 * sum(block.size for block in blocks) >= len(sent)


class EchoDetector:
    """It lasts as long as the port is open: the next opening may find another adapter."""

    def __init__(self, stated: bool | None) -> None:
        self.stated = stated
        self.seen: bool | None = None
        self._clean_replies = self._noisy_replies = 0
        self._last: Transaction | None = None

    @property
    def echo_free(self) -> bool:
        """A wrong `echo=off` would confirm writes that nobody has heard, so the line must bear it out."""
        return self.seen is False and not self.stated

    @property
    def tentative(self) -> bool:
        """One reply with no echo could be one whose echo was lost."""
        return self._clean_replies + self._noisy_replies < 2

    @property
    def unknown(self) -> bool:
        return self.seen is None and not self.stated

    @property
    def contradicted(self) -> bool:
        return None not in (self.stated, self.seen) and self.stated != self.seen

    def note_leftovers(self, data: bytes) -> None:
        """An echo that trails the last reply shows that this reply was an old one."""
        if self._last and not self._last.ambiguous and self._last.sent in data:
            self.seen = True

    def note(self, done: Transaction) -> None:
        self._last = done
        before, after = done.around_reply()
        # One copy of an ambiguous request could be either the echo or the reply.
        if done.sent in before + after and (done.reply or not done.ambiguous):
            self.seen = True
        if self.seen or done.reply is None:
            return  # an echo that was once seen and now is missing has been lost to noise
        if not before:
            self._clean_replies += 1
            self.seen = False
        elif _resembles(before, done.sent):  # perhaps a damaged echo
            self.seen, self._noisy_replies = None, 0
        else:  # a line without bias resistors can put a stray byte before every reply
            self._noisy_replies += 1
            if self._noisy_replies >= MOST_PROBES:
                self.seen = False
