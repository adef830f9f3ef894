import quopri

import pytest

from carasr.errors import CarasrError, CarasrWarning
from carasr.formats.contacts import listed, read_contacts

pytestmark = pytest.mark.filterwarnings("error::carasr.errors.CarasrWarning")

BOOK = {"Anna Example": {"Anna", "Example", "Annie"}, "José Müller": {"José", "Müller"}, "Pizza, Inc.": set()}
PHOTO = "/9j/4AAQSkZJRg" * 5
VCARD_3 = f"""BEGIN:VCARD
VERSION:3.0
N:Example;Anna;;;
FN:Anna Exa
 mple
PHOTO;ENCODING=b;TYPE=JPEG:{PHOTO}
 {PHOTO}
item1.NICKNAME:Annie
NOTE:first line\\nFN:Nobody
END:VCARD

BEGIN:VCARD
VERSION:3.0
N:Müller;José;;;
END:VCARD
BEGIN:VCARD
VERSION:3.0
N:;;;;
FN:
ORG:Pizza\\, Inc.;Orders
END:VCARD
"""
VCARD_2 = f"""BEGIN:VCARD
VERSION:2.1
N:Example;Anna
PHOTO;ENCODING=BASE64;JPEG:
 {PHOTO}

X-ANDROID-CUSTOM:vnd.android.cursor.item/nickname;Annie;1;;;;
END:VCARD
BEGIN:VCARD
VERSION:2.1
N;CHARSET=ISO-8859-1;ENCODING=quoted-printable:{quopri.encodestring("Müller".encode("latin-1")).decode()};Jo=
s=E9
END:VCARD
BEGIN:VCARD
VERSION:2.1
FN:Pizza, Inc.
ORG:Pizza, Inc.
END:VCARD
"""
GOOGLE = """First Name,Middle Name,Last Name,Nickname,Organization Name,Notes,Phone 1 - Value
Anna,,Example,Annie,,"two
lines",+1 555 0100
,,,,,,
José,,Müller,,Acme,,
,,,,"Pizza, Inc.",,555 0102
"""
OLD_GOOGLE = """Name\tGiven Name\tFamily Name\tNickname\tOrganization 1 - Name
Anna Example\tAnna\tExample\tAnnie\t
José Müller\tJosé\tMüller\t\t
\t\t\t\tPizza, Inc.
"""
OUTLOOK = """"Title";"First Name";"Last Name";"Company";"Nickname"
"";"Anna";"Example";"";"Annie"

"";"José";"Müller";"";""
"";"";"";"Pizza, Inc.";""
"""


@pytest.fixture
def read(tmp_path):
    def read(content, name="book", choice="", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_contacts(f"{tmp_path / name}{choice}", **options)

    return read


def called(contacts):
    return {contact.name: set(contact.aliases) for contact in contacts}


def names(contacts):
    return [contact.name for contact in contacts]


def cards(*bodies, version="2.1"):
    bodies = [body if isinstance(body, bytes) else body.encode() for body in bodies]
    text = b"".join(b"BEGIN:VCARD\nVERSION:%s\n%s\nEND:VCARD\n" % (version.encode(), body) for body in bodies)
    return text.replace(b"\n", b"\r\n")


@pytest.mark.parametrize(
    "text",
    [VCARD_2, VCARD_3, VCARD_3.replace("3.0", "4.0").replace("VCARD", "vcard"), GOOGLE, OLD_GOOGLE, OUTLOOK],
    ids=["2.1", "3.0", "4.0", "google", "old google", "outlook"],
)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("cp1252", "\r\n")]
)
def test_a_phone_book_gives_the_same_names_however_it_was_saved(read, text, encoding, newline):
    assert called(read(text.replace("\n", newline).encode(encoding))) == BOOK


@pytest.mark.parametrize(
    ("body", "name", "aliases"),
    [
        (b"FN:Jos\xc3\n \xa9", "José", ""),
        ("N:张;强;志;;\nFN:张 志强", "张志强", "志强"),
        ("N:王;;;先生;", "王先生", ""),
        (
            "N:Lee;Ann;B.;Dr.;\nFN:Dr. Ann B. Lee\nNICKNAME:Doc,Al",
            "Dr. Ann B. Lee",
            "Ann Lee,Ann,Lee,Dr. Ann Lee,Dr. Lee,Doc,Al",
        ),
        ("FN:Anna Maria\n Example", "Anna Maria Example", "Anna,Example"),
        ("FN;ENCODING=BASE64:QW5uYSBF\neGFtcGxl\n", "Anna Example", "Anna,Example"),
        ("FN;QUOTED-PRINTABLE:M=FCller", "Müller", ""),
        ("N;CHARSET=gb2312;ENCODING=QUOTED-PRINTABLE:=CD=F5;=86=B4", "王喆", ""),
        ("N:Lee;Al\nAGENT:\nBEGIN:VCARD\nN:Aide;Fred\nEND:VCARD\nNICKNAME:Jack", "Al Lee", "Al,Lee,Jack"),
        ("KIND:org\nFN:Acme Pizza", "Acme Pizza", ""),
    ],
)
def test_a_card(read, body, name, aliases):
    assert called(read(cards(body))) == {name: set(filter(None, aliases.split(",")))}


def test_each_property_has_its_own_charset(read):
    book = {
        "windows-1251": "Иван",
        "windows-1254": "Ayşe",
        "ks_c_5601-1987": "김철수",
        "Shift_JIS": "能登",
        "utf-8": "Zoë",
    }
    bodies = [f"FN;CHARSET={charset}:{name}".encode(charset) for charset, name in book.items()]
    assert names(read(cards(*bodies, "FN:René".encode("cp1252")))) == [*book.values(), "René"]
    assert names(read(cards("FN;CHARSET=windows-1251:Иван"))) == ["Иван"]  # saved anew as UTF-8


def test_androids_own_labels(read):
    custom = "X-CUSTOM(CHARSET=UTF-8,ENCODING=QUOTED-PRINTABLE,=E5=AE=B6=E9=87=8C)"
    (contact,) = read(cards(f"FN:Al\nTEL;{custom}:1\nTEL;X-Beach hut:2\nTEL; TYPE=cell:3"))
    assert contact.numbers == {"家里": "1", "beach hut": "2", "mobile": "3"}


def test_groups_are_no_contacts(read):
    book = cards("KIND:group\nFN:Club", "FN:Family\nX-ADDRESSBOOKSERVER-KIND:group", "FN:Al", version="4.0")
    assert names(read(book)) == ["Al"]


@pytest.mark.parametrize("damaged", ["FN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:=FF", "FN;ENCODING=b:QW5uY"])
def test_a_damaged_card_does_not_stop_the_rest(read, damaged):
    with pytest.warns(CarasrWarning, match="book: line 2: skipped"):
        assert names(read(f"BEGIN:VCARD\n{damaged}\nBEGIN:VCARD\nFN:Bob")) == ["Bob"]


def test_a_plain_list(read):
    book = read('# Friends\nDr. Ann Lee\n\n"Smith, John";;\nMom,+1 555 0100\nMr. Bean\nName\nJo van Dam Jr.\n')
    assert called(book) == {
        "Dr. Ann Lee": {"Ann Lee", "Ann", "Lee"},
        "Smith, John": {"John Smith", "John", "Smith"},
        "Mom": set(),
        "Mr. Bean": {"Bean"},
        "Name": set(),
        "Jo van Dam Jr.": {"Jo van Dam", "Jo", "van Dam"},
    }
    assert book[2].numbers == {"other": "+1 555 0100"}


@pytest.mark.parametrize(
    "book",
    [
        cards("FN:Al\nTEL;HOME;VOICE:1\nTEL;CELL;PREF:2\nTEL;WORK:3\nTEL;WORK;FAX:4\nTEL;CELL:5\nTEL;X-Cottage:6"),
        cards(
            "FN:Al\nitem1.TEL:1\nitem1.X-ABLabel:_$!<Home>!$_\nTEL;type=IPHONE;type=CELL;type=pref:2\nTEL;type=WORK:3\n"
            "item2.TEL:4\nitem2.X-ABLabel:_$!<WorkFAX>!$_\nTEL;TYPE=CELL:5\nitem3.TEL:6\nitem3.X-ABLabel:Cottage",
            version="3.0",
        ),
        cards(
            'FN:Al\nTEL;VALUE=uri;PREF=2;TYPE="voice,home":tel:1\nTEL;PREF=1;TYPE=cell:2\nTEL;TYPE=work:3\n'
            "TEL;TYPE=fax:4\nTEL;TYPE=cell:5\nTEL;TYPE=x-cottage:6",
            version="4.0",
        ),
        "Name," + ",".join(f"Phone {n} - Label,Phone {n} - Value" for n in range(1, 6)) + "\n"
        "Al,Home,1,* Mobile,2 ::: 5,Work,3,Work Fax,4,Cottage,6",
        "First Name,Mobile Phone,Home Phone,Home Postal Code,Business Phone,Business Fax,Mobile 2,Cottage Phone\n"
        "Al,2,1,90210,3,4,5,6",
        "Vorname;Mobiltelefon;Telefon (privat);Telefon geschäftlich;Fax privat;Handy;Cottage phone\nAl;2;1;3;4;5;6",
    ],
    ids=["android", "apple", "4.0", "google", "outlook", "german"],
)
def test_numbers_have_the_same_labels_from_every_program(read, book):
    (contact,) = read(book)
    assert contact.numbers == {"home": "1", "mobile": "2", "work": "3", "fax": "4", "mobile 2": "5", "cottage": "6"}
    assert next(iter(contact.numbers)) == "mobile"


def test_cards_of_one_name_stay_apart_under_ids_that_last(read):
    first, second, third = "FN:Al Lee\nTEL:1", "FN:Al Lee\nTEL:2", "UID:u7\nFN:Al Lee\nTEL:2"
    ids = [contact.id for contact in read(cards(first, second, third, first, "UID:u7\nFN:Bo"))]
    assert len(set(ids)) == len(ids) == 4 and ids[2] == "u7"
    assert [contact.id for contact in read(cards(second, first))] == [ids[1], ids[0]]
    assert [contact.id for contact in read("ID,Name\n1000017,Al\n1000018,Al")] == ["1000017", "1000018"]
    assert names(listed(["Al", "Al", "Bo"])) == ["Al", "Bo"]


@pytest.mark.parametrize(
    ("book", "expected"),
    [
        (cards("N:Lee;Al;;;Jr.", "N:Lee;Al;;;Sr."), "Al Lee Jr.|Al Lee Sr."),
        (cards("N:Lee;Al;;Mr.\nFN:Al Lee", "N:Lee;Al;;Mrs.\nFN:Al Lee"), "Mr. Al Lee|Mrs. Al Lee"),
        ("Title,First Name,Last Name,Suffix\n,Al,Lee,Jr.\nDr.,Ruth,Roe,PhD", "Al Lee Jr.|Ruth Roe"),
        ("Title,First Name,Last Name\nMr.,,Lee\nMrs.,,Lee", "Mr. Lee|Mrs. Lee"),
        ("Name,Surname\nAl,Lee\nAl,Roe\nBo Fox,Fox", "Al Lee|Al Roe|Bo Fox"),
        ("Adressen\n\nName;Vorname\nLee;Al", "Al Lee"),
        ("Titre,Prénom,Nom,Société,Titre\n,Hélène,Roe,,Chef\n,,,Acme,".encode("cp1252"), "Hélène Roe|Acme"),
        ("Nombre,Apellidos,Organización\nJosé,Roe,\n,,Taller Roe", "José Roe|Taller Roe"),
        ("Имя,Фамилия\nИван,Примеров".encode("cp1251"), "Иван Примеров"),
        ("Imię,Nazwisko\nMałgorzata,Przykład".encode("cp1250"), "Małgorzata Przykład"),
        ("first_name,lastName,phone\nAl,Lee,555-0101", "Al Lee"),
        ("Name,Contact\nAl Lee,555-0101", "Al Lee"),
        ("Company,Phone\nAcme,555-0101", "Acme"),
        ("Sími;Tengiliður\n;Bo Fox\n555-0101;Al Lee", "Bo Fox|Al Lee"),
        ('"Al Lee","555-0101"\n"Fox, Bo","555-0102"', "Al Lee|Fox, Bo"),
        ("1\tAl Lee\tal@example.org\n2\tBo Fox\tbo@example.org", "Al Lee|Bo Fox"),
        ('sep=,\n# Exported on Monday\n# by hand\n"Al Lee","555-0101"', "Al Lee"),
        ("名字,姓\n张志强,张\n志伟,李", "张志强|李志伟"),
        ("Paris, Texas\nNome, Alaska\nRome, Italy", "Paris, Texas|Nome, Alaska|Rome, Italy"),
        ("#,Name\n1,Al Lee", "Al Lee"),
        ("Lee, Al, 555-0101\nFox, Bo, 555-0102", "Lee, Al|Fox, Bo"),
        ("Al Lee, 555-0101\nBo Fox, 555-0102", "Al Lee|Bo Fox"),
        ("Paris, Texas\nNome, Alaska\nBoston", "Paris, Texas|Nome, Alaska|Boston"),
        ("Name\nAl Lee\nFox, Bo", "Al Lee|Fox, Bo"),
    ],
)
def test_the_names_alone_are_read_and_whole(read, book, expected):
    assert names(read(book, "book.csv")) == expected.split("|")


UNKNOWN = "Eftirnafn,Fornafn,Sími\nLee,Al,555-0101\n"


@pytest.mark.parametrize("book", [UNKNOWN, "Al,Lee,555-0101", "Eftirnafn,Fornafn\nLee,Al", "Firma,A,B\nAcme,Al,Lee"])
def test_columns_that_cannot_be_told_are_not_guessed(read, book):
    with pytest.raises(CarasrError, match=r"cannot tell which columns are the name .*'book.csv#"):
        read(book, "book.csv")


def test_half_a_name_is_pointed_out(read):
    with pytest.warns(CarasrWarning, match="took 'Name' alone .*'book#Name,Eftirnafn'"):
        read("Name,Eftirnafn\nAl,Lee")


@pytest.mark.parametrize("choice", ["#Fornafn,eftirnafn", "#2,1", "#family=1, given=Fornafn,phone=3"])
def test_the_user_names_the_columns(read, choice):
    (contact,) = read(UNKNOWN, "my #1.csv", choice)
    assert (contact.name, list(contact.numbers.values())) == ("Al Lee", ["555-0101"])


@pytest.mark.parametrize(
    ("book", "choice", "message"),
    [
        (UNKNOWN, "#Nafn", "no column 'Nafn', only Eftirnafn, Fornafn, Sími"),
        (UNKNOWN, "#surname=1", "PART=COLUMN"),
        (cards("FN:Al"), "#1", "has no columns"),
    ],
)
def test_a_wrong_choice_of_columns(read, book, choice, message):
    with pytest.raises(CarasrError, match=message):
        read(book, choice=choice)
