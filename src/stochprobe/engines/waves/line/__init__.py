"""One queue under limits that count everyone alike: a dynamic program over (wave, depth, yeses) gives the best policy.

That holds under swing too, since the depth and the number of yeses are all that the answers can tell of the season.
Without swing, a yes may also be a party of several seats.
"""
