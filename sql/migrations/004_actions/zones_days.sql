-- Earlier replays, backtests and lists of advice ran whole circuits.
alter table results.replay_days add column segment_id varchar;
alter table results.advice add column segment_id varchar;
