"""The table `orders`, in and out of files, without Django."""

from .exports import orders_table
from .reader import ReadOrders, read_orders
