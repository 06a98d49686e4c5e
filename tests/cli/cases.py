"""The dissertation's small cases, as the text of their files."""

TUCSON = {
    "model/options.csv": (
        "option,family\nENG1,ENG\nENG2,ENG\nTRN1,TRN\nTRN2,TRN\nWHL1,WHL\nWHL2,WHL\n"
    ),
    "model/families.csv": "family,type\nENG,E\nTRN,E\nWHL,E\n",
    "model/rules.csv": "id,rule\nR1,ENG1 <=> TRN1\nR2,ENG1 => WHL1\n",
}
TUCSON_OPTIONS = ["ENG1", "ENG2", "TRN1", "TRN2", "WHL1", "WHL2"]
EXAMPLE_1 = [0.6, 0.4, 0.6, 0.4, 0.3, 0.7]
BUILDABLE = [0.3, 0.7, 0.3, 0.7, 0.6, 0.4]

# A and B are free, so a part on both can be anything from 0.1 to 0.5.
FREE_PAIR = {
    "model/options.csv": "option\nA\nB\nC\n",
    "model/rules.csv": "id,rule\nR1,C <=> A | B\n",
    "forecast.csv": "option,rate\nA,0.6\nB,0.5\n",
    "parts.csv": (
        "part,condition,quantity,supplier\n"
        "BOTH,A & B,1,Acme\nONLY_A,A & !B,1,Acme\nTWO_B,B,2,Borg\nBOLT,,4,Borg\n"
    ),
}


def tucson(rates):
    rows = "".join(f"{code},{rate}\n" for code, rate in zip(TUCSON_OPTIONS, rates, strict=True))
    return TUCSON | {"forecast.csv": f"option,rate\n{rows}"}
