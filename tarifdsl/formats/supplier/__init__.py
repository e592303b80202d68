"""The supplier's invoice, in each of the forms in which a customer may hold it."""
