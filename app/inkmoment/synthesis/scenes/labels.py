"""The printed words on forms and envelopes."""

from collections.abc import Sequence
from pathlib import Path

from inkmoment.arrays import Pixels
from inkmoment.synthesis.fonts import printed
from inkmoment.synthesis.scenes.chance import Chance

SIZE = 40  # pixels: the size of the type that a label is set in

_ARABIC_SCRIPT = (
    "کد پستی,نام,نام خانوادگی,شماره,تاریخ,مبلغ,نشانی,تلفن,کد ملی,امضا,شهر,استان,گیرنده,فرستنده,"
    "ریال,پلاک,شماره حساب,لطفا خوانا بنویسید,اداره پست,محل تمبر,الرمز البريدي,الاسم,العنوان,"
    "رقم الهاتف,المدينة,التاريخ,المبلغ,صندوق البريد,المرسل إليه,التوقيع,رقم الهوية,بريد جوي"
)
_LATIN = (
    "Postcode,PIN,ZIP,Name,No.,Date,Amount,Address,Tel,City,Code postal,Signature,To,From,ID,"
    "Total,Account number,Please write clearly,PAR AVION,POST OFFICE,PAID,RECEIVED,Ref,Nr,PLZ,"
    "Office use only,Rs.,$,LA POSTE,Page 1 of 2,Form 27-B,12 MAR 2019,(in figures)"
)
_DIGITS = {True: "۰۱۲۳۴۵۶۷۸۹", False: "0123456789"}


class Labels:
    """Set in the given font files. With none, they are Latin, in the font that Pillow carries.

    Some hold a number, unless `with_numbers` is false.
    """

    def __init__(
        self,
        arabic: Sequence[str] = (),
        latin: Sequence[str] = (),
        folder: Path | None = None,
        with_numbers: bool = True,
    ) -> None:
        self._with_numbers = with_numbers
        self._fonts = [(font, True) for font in arabic] + [(font, False) for font in latin]
        self._folder = folder
        self._set: dict[tuple[int, bool], tuple[Pixels, bool]] = {}

    def any(self, chance: Chance, colon: bool = False) -> tuple[Pixels, bool]:
        """A label, and whether it runs from right to left."""
        key = chance.randrange(60 * len(self._fonts) + 60), colon
        if key not in self._set:  # Setting type is slow, so there are only so many labels.
            own = Chance(key[0])
            font, is_arabic = own.choice(self._fonts or [(None, False)])
            words = own.choices(
                (_ARABIC_SCRIPT if is_arabic else _LATIN).split(","), k=own.choice((1, 1, 2, 3))
            )
            if own.happens(0.15):
                words.append("".join(own.choices(_DIGITS[is_arabic], k=own.randint(1, 4))))
            if not self._with_numbers:
                words = [word for word in words if not any(map(str.isdigit, word))] or ["Code"]
            text = " ".join(words) + colon * own.choice((":", ":", " :"))
            self._set[key] = printed(text, font, self._folder, SIZE), is_arabic
        return self._set[key]
