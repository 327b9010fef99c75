-- No rows. On a small fleet, handing work between threads costs more than it saves.
SET threads = 1;
