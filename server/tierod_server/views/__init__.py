"""What a history looks like, as descriptions of charts. The browser and the PDF only draw them."""
