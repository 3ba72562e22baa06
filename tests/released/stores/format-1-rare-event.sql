PRAGMA application_id = 1314017356;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE cells (
    series TEXT NOT NULL,
    snr_db REAL NOT NULL REFERENCES points,
    position INTEGER NOT NULL,
    counts TEXT NOT NULL,
    PRIMARY KEY (series, snr_db)
);
INSERT INTO "cells" VALUES('Decoder(''lr-mmse'')',30.0,2,'{"trials": 16384, "errors": 0, "timeouts": 0, "iterations": 78538, "max_iterations": 25, "nodes": 0, "max_nodes": 0, "populations": 2, "rare_trials": 451142, "rare_errors": 214666, "rare_timeouts": 0, "max_cer": 1.6772107089762562e-06, "cer_sum": 3.344135788282203e-06, "cer_squares": 5.591674982323773e-12, "ser_sum": 1.9969634559334436e-06, "ser_squares": 1.9973576061734473e-12, "ber_sum": 1.2405992964355952e-06, "ber_squares": 7.706647332562518e-13, "max_loud_cer": 3.1662167382253135e-06, "loud_cer_sum": 5.6399875825440665e-06, "loud_cer_squares": 1.6144470623619655e-11, "loud_ser_sum": 3.4019212090840525e-06, "loud_ser_squares": 5.895838250671286e-12, "loud_ber_sum": 2.149602782108419e-06, "loud_ber_squares": 2.3618248144221073e-12}');
CREATE TABLE experiment (identity TEXT NOT NULL);
INSERT INTO "experiment" VALUES('{"settings": {"seed": 0, "estimator": "rare-event", "multiplexing_gain": null, "code": "golden(''4qam'')", "channel": "Rayleigh(nr=2)", "noise": "WhiteNoise()", "knowledge": null, "protocol": "Direct()"}, "fingerprints": {"code": [2.82842712474619, 2.965013709770608, 3.013211674742883, -0.21939381187122065, -0.47460716780923906, 1.4142135623730951, -0.06209495961652556, 1.477987382935589, -1.2948442068287824, -0.9941644951274251, 2], "channel": [62.06075932450115, -195.91796926730694, 24.887868199668777, -88.09080745291374, 28.415189550709496]}}');
CREATE TABLE points (snr_db REAL PRIMARY KEY, facts TEXT NOT NULL);
INSERT INTO "points" VALUES(30.0,'{"dimension": 8, "rate": 4.0, "symbols": 4, "bits": 8, "has_ebn0": true, "ratios": {}}');
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    started TEXT NOT NULL,
    version TEXT NOT NULL,
    instruction_set TEXT NOT NULL,
    request TEXT NOT NULL
);
INSERT INTO "runs" VALUES(1,'2026-12-21T07:38:45+00:00','0.1.0','avx2','{"title": null, "snr_db": [30.0], "ebn0_db": null, "series": [{"key": "Decoder(''lr-mmse'')", "label": "lr-mmse"}], "outage": false, "stop": {"errors": 100, "relative_error": 0.1, "max_trials": 400000}, "source": null}');
COMMIT;
