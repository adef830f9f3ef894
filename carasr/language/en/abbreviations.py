"""Short forms that English speakers read out in full, and words of the car that CMUdict lacks or has wrong."""

import re


def _table(text: str) -> dict[str, list[str]]:
    """For "key=one way/another, ..."."""
    return {key: ways.split("/") for key, ways in re.findall(r"(\w+)=([^,\n]+)", text)}


#: In any letter case, and never said as they are spelled.
ABBREVIATIONS = _table("""
    ave=avenue, blvd=boulevard, bldg=building, cir=circle, cres=crescent, ctr=center, dr=doctor/drive, expy=expressway,
    expwy=expressway, fwy=freeway, gdns=gardens, hts=heights, hwy=highway, intl=international, jct=junction, ln=lane,
    mtn=mountain, pkwy=parkway, plz=plaza, rd=road, rte=route, sq=square, stn=station, tpke=turnpike, trl=trail,
    xing=crossing
    ft=feet/fort, hrs=hours, km=kilometers, kmh=kilometers per hour, kph=kilometers per hour, lbs=pounds, mins=minutes,
    secs=seconds, yds=yards
    ii=two/the second, iii=three/the third, vol=volume
""")
#: In any letter case. Each is a word or initials too.
MAYBE_ABBREVIATIONS = _table("""
    aly=alley, apt=apartment, av=avenue, br=bridge/branch, cl=close, cv=cove, dept=department, gr=grove, grn=green,
    hosp=hospital, ind=industrial, lk=lake, natl=national, pk=park, pl=place, pt=point/part, rt=route, spg=spring,
    spgs=springs, sta=station, ste=suite, ter=terrace, terr=terrace, univ=university, vly=valley, wy=way
    cm=centimeters, deg=degrees, hr=hour/hours, kg=kilograms, mi=miles/mile, min=minutes/minute/minimum, ml=milliliters,
    mm=millimeters, oz=ounces/ounce, sec=seconds/second, yd=yards/yard
    temp=temperature, vs=versus
""")
#: Just as they are written here. Each is a letter or initials too.
MAYBE_LETTERS = _table("""
    N=north, S=south, E=east, W=west, NE=north east, NW=north west, SE=south east, SW=south west, m=meters
""")
#: In CMUdict's phones. They take the place of the dictionary's own.
CAR_WORDS = _table("""
    aux=AO K S/AA K S/AO G Z IH L Y ER IY, adas=EY D AE S, gps=JH IY P IY EH S, sos=EH S OW EH S
    defogger=D IY F AA G ER/D IH F AO G ER, defroster=D IH F R AO S T ER/D IY F R AO S T ER, moonroof=M UW N R UW F
    recirculation=R IY S ER K Y AH0 L EY SH AH0 N
""")
