"""A small car line whose answers are derived in the tests."""

MODEL = {
    "options.csv": "option,family\nBASE,Trim\nLUX,Trim\nRED,Paint\nBLUE,Paint\nGREY,Paint\n"
    "SUN,\nTOW,\n",
    "families.csv": "family,type\nTrim,E\nPaint,E\n",
    "rules.csv": "id,rule\nR1,SUN => !TOW\n",
    "parts.csv": "part,condition,quantity,supplier\nGLASS,SUN,1,Acme\nBADGE,LUX & RED,1,Acme\n",
}
# BLUE should be 4%.
TYPO = {"forecast.csv": "option,rate\nRED,70%\nBLUE,40%\nGREY,26%\nSUN,20%\nLUX,50%\n"}
# In each month, BADGE is on 20% to 50% of the cars.
MONTHS = {
    "forecast.csv": "market,period,option,rate\n"
    + "".join(
        f"{market},2027-{month},{line}\n"
        for market in ("DE", "FR")
        for month in ("01", "02", "03")
        for line in ("RED,70%", "SUN,20%", "LUX,50%")
    ),
    "volumes.csv": "volume\n500\n",
}
BY_TRIM = {"forecast.csv": "option,BASE,LUX\nMix,70%,30%\nSUN,10%,60%\n"}


def in_folder(*tables):
    return {f"m/{name}": text for each in (MODEL, *tables) for name, text in each.items()}
