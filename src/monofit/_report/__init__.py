"""Results as one offline HTML page. Import from its modules: `page` alone loads no Matplotlib."""
