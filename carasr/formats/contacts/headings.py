"""What address books call their columns, in Outlook's, Google's and Thunderbird's commoner languages."""

import re
import unicodedata

# Without spaces or punctuation. "name" is a heading that may be the whole name, or either half of it.
_HEADINGS = {
    "full": "fullname displayname contactname contact fn anzeigename vollständigername kontakt nomcomplet nomaffiché "
    "nombrecompleto contacto nomecompleto contatto contato фио полноеимя контакт adsoyad 姓名 联系人 聯絡人 氏名 성명",
    "name": "name names nom nombre nome naam namn navn nimi nazwa név имя 名字 名称 名前 이름",
    "prefix": "title prefix nameprefix honorific salutation anrede titre civilité tratamiento titolo título tratamento "
    "titel aanhef tytuł обращение 称谓 称呼 敬称",
    "given": "firstname givenname first given forename fname vorname prénom prenom primeironome nomepróprio voornaam "
    "förnamn fornavn etunimi imię jméno křestníjméno keresztnév utónév ad adı όνομα імя 名",
    "middle": "middlename additionalname middle weiterevornamen deuxièmeprénom segundonombre secondonome segundonome "
    "tussenvoegsel drugieimię отчество 中间名",
    "family": "lastname familyname surname last family lname nachname familienname nomdefamille apellidos apellido "
    "cognome sobrenome apelido achternaam efternamn efternavn etternavn sukunimi nazwisko příjmení vezetéknév soyad "
    "soyadı επώνυμο фамилия прізвище 姓 姓氏 성",
    "suffix": "suffix namesuffix suffixe sufijo suffisso sufixo achtervoegsel sufiks суффикс 后缀",
    "nickname": "nickname nicknames nick spitzname surnom apodo sobrenombre soprannome bijnaam псевдоним 昵称 暱稱",
    "company": "company companyname organization organisation organizationname organization1name org firma société "
    "societe entreprise organización compañía empresa società azienda bedrijf företag yritys společnost şirket "
    "организация компания 单位 公司 会社名 회사",
    "id": "id uid uuid guid contactid",
}


def plain_heading(heading: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).casefold())


PARTS = tuple(_HEADINGS)
NAME_PARTS = {"full", "name", "given", "family"}
_PART_OF = {plain_heading(heading): part for part, headings in _HEADINGS.items() for heading in headings.split()}


def part_named(heading: str) -> str | None:
    return _PART_OF.get(plain_heading(heading))
