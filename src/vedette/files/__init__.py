"""Files as people save them: text, documents and tables in, atomic files out."""
