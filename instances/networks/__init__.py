"""Networks, from files of many formats and from other libraries' objects."""
