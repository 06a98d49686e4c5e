"""The columns of the table `orders` that are not families."""

from forecasting.files.schemas import VOLUMES
from sheets.header import Schema

ORDERS = Schema(
    "orders",
    "order book, order history, past orders, booked orders, planned orders, aufträge, commandes",
    {
        "order": "order id, order no, order number, vin, commission no, auftrag, auftragsnummer, "
        "commande; id, no",
        "market": VOLUMES.fields["market"],
        "period": f"order date, build date, production date, {VOLUMES.fields['period']}",
        "year": VOLUMES.fields["year"],
        "count": "cars, vehicles, number of cars, anzahl, stückzahl, nombre; quantity, qty, "
        "volume, units, menge",
        "options": "option codes, option list, equipment, configuration, sales codes, pr numbers, "
        "ausstattung, optionen; codes, features",
    },
    required=("options",),
    layouts=((),),  # a column for each family
)
