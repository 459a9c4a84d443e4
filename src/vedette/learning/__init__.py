"""Learning detection rates while playing: estimates, learners, intruders and regret."""
