"""Every table that an import knows."""

from forecasting.files.schemas import FAMILIES, FORECAST, MARKETS, OPTIONS, RULES, VOLUMES
from parts.files.schemas import CAPACITIES, GROUPS, PARTS

# In the order in which a header is tried against them: the most telling first.
SCHEMAS = {
    schema.name: schema
    for schema in (PARTS, CAPACITIES, GROUPS, MARKETS, FORECAST, RULES, OPTIONS, FAMILIES, VOLUMES)
}
