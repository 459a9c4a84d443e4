"""A thin module per command. Heavy imports wait inside the commands, so help is instant."""
