"""Which encoding a file without a mark is in.

A command list may be one word long, too short for general detectors. So each possible reading is priced in bits,
by how unusual its characters are, and the cheapest wins if it is both plausible and clearly ahead.
"""

import codecs
import re
import unicodedata
from collections import Counter
from contextlib import suppress

from carasr.errors import CarasrError
from carasr.formats.paths import AnyPath

CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
ENCODINGS = {"cp1252": "Windows-1252", "gb18030": "GBK", "cp950": "Big5", "utf-16-le": "UTF-16", "utf-16-be": "UTF-16"}
_SUPERSETS = {
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "cp950",
    "euc_kr": "cp949",
    "shift_jis": "cp932",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
}

ASCII_BITS = 5
WESTERN_BITS = 7
FREQUENT_BITS = 9
EVERYDAY_BITS = 13
OTHER_SCRIPT_BITS = 17
RARE_BITS = 20
ODD_PAIR_BITS = 4
PLAUSIBLE_BITS = 15  # the most that the characters beyond ASCII may cost on average
CLEAR_LEAD_BITS = 5

WESTERN = frozenset("àáâãäåæçèéêëìíîïñòóôõöøùúûüýßœšžÀÁÂÄÅÆÇÈÉÊÍÎÑÓÔÖØÚÜŒŠŽ‘’“”„–—…•°€£«»¿¡©®™×·½²ºª\xa0")
# The commonest characters of Chinese and of what is said in a car, in both scripts.
FREQUENT = frozenset(
    "，。、：；？！（）“”「」《》\u3000"
    "零一二三四五六七八九十百千的是不了在有人我你他她它这這那个個们們中上下左右前后後大小多少高低来來去到说說要就也都和"
    "好可以会會能对對没沒为為什么麼吗嗎呢吧把给給请請谢謝再见見出入回家公司学學校医醫院机機场場站路街北南东東西京海台"
    "市国國年月日天今明时時分秒点點现現号號码碼数數字文件名打开開关關闭閉启啟停止暂暫继繼续續始结結束取消确確定认認否"
    "返退播放音乐樂歌曲首收量声聲静靜增加减減调調电電话話拨撥接听聽挂掛断斷呼叫信息短发發送导導航地图圖目位置找查看近"
    "空温溫度冷热熱风風暖气氣车車窗门門灯燈座椅雨油速快慢行走转轉换換设設系统統模式自动動手语語言识識别別王李张張刘劉"
    "陈陳林黄黃爸妈媽老先生子工作用得过過还還想知道面里裡最新同心事方法本主理成长長全部正重帮幫助"
)
_WIDE = "[\u2e80-\uffff]"
_WESTERN_RUN = re.compile(r"(?<=[\x80-\u2e7f])[\x80-\u2e7f]")
_MIXED_WORD = re.compile(f"(?<=[A-Za-z0-9]){_WIDE}|{_WIDE}(?=[A-Za-z])")


def guess_text(data: bytes, source: AnyPath) -> str:
    """Decode what is not UTF-8, or refuse if no reading, or more than one, makes sense."""
    readings = []
    for encoding, name in ENCODINGS.items():
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            if not CONTROL.search(text):
                readings.append((_price(text, name), name, text))
    readings.sort()
    if not readings or not _is_plausible(*readings[0]):
        if CONTROL.search(data.decode("latin-1")):
            raise CarasrError("is not a text file; save it as plain text or CSV", source)
        raise CarasrError("is in an unknown or mixed text encoding; save it as UTF-8", source)
    price, name, text = readings[0]
    for rival_price, rival_name, rival in readings[1:]:
        if rival != text and rival_price < price + CLEAR_LEAD_BITS:
            raise CarasrError(f"its text encoding could be {name} or {rival_name}; save it as UTF-8", source)
    return text


def codec_for(charset: str) -> str:
    """Programs declare a standard, and write the larger code page that Windows has for it. Raises LookupError."""
    name = codecs.lookup(re.sub(r"^windows-(?=\d+$)", "cp", charset.strip().lower().removeprefix("x-"))).name
    return _SUPERSETS.get(name, name)


def is_gbk_in_disguise(text: str) -> bool:
    """A few words in GBK, such as 停止, are by chance valid UTF-8, and read as stray two-byte characters."""
    if text.isascii() or re.search(r"[^\x00-\u07ff]", text):
        return False
    chinese = text.encode().decode("gbk", errors="replace")
    bits = [_bits(character, "GBK") for character in chinese if not character.isascii()]
    if len(bits) < 2 or _MIXED_WORD.search(chinese):
        return False
    words = re.findall(r"[^\x00-\x7f]+", text)
    mixes_alphabets = any(len({unicodedata.name(letter, "")[:4] for letter in word}) > 1 for word in words)
    return max(bits) <= (EVERYDAY_BITS if mixes_alphabets else FREQUENT_BITS)


def _price(text: str, name: str) -> int:
    odd_pairs = len(_WESTERN_RUN.findall(text)) + len(_MIXED_WORD.findall(text))
    characters = sum(_bits(character, name) * count for character, count in Counter(text).items())
    return characters + ODD_PAIR_BITS * odd_pairs


def _bits(character: str, name: str) -> int:
    if character.isascii():
        return ASCII_BITS
    if character in WESTERN:
        return WESTERN_BITS
    if character in FREQUENT:
        return FREQUENT_BITS
    # Both standards put the characters of everyday use in a first block.
    everyday = {
        "GBK": b"\xb0\xa1" <= character.encode("gb2312", "ignore") <= b"\xd7\xf9",
        "Big5": b"\xa4\x40" <= character.encode("big5", "ignore") <= b"\xc6\x7e",
    }
    if not any(everyday.values()):
        return RARE_BITS
    return EVERYDAY_BITS if everyday.get(name, True) else OTHER_SCRIPT_BITS


def _is_plausible(price: int, name: str, text: str) -> bool:
    plain = len(text.encode("ascii", "ignore"))
    if name == "UTF-16" and plain * 10 >= len(text):
        return True  # so many zero bytes in step are no accident, whatever the script
    if name == "Windows-1252" and re.search(r"[À-ÿ]{4}|[ÂÃ][\xa0-¿]", text):
        return False  # another alphabet, or UTF-8 with a few foreign bytes
    return price - plain * ASCII_BITS <= PLAUSIBLE_BITS * (len(text) - plain)
