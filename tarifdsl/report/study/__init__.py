"""The documents that an auditor hands over: the study, as a page or a workbook, and the claim."""
