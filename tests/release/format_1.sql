-- A ledger as release 0.1 stores it. Later releases must open it as it is.
PRAGMA journal_mode = WAL;
BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE covers (
    member text NOT NULL, first_date text NOT NULL, last_date text NOT NULL,
    period integer NOT NULL, profile integer NOT NULL, weight text NOT NULL,
    PRIMARY KEY (member, first_date)) WITHOUT ROWID;
INSERT INTO "covers" VALUES('007','2024-01-01','2024-10-31',1,2,'2');
INSERT INTO "covers" VALUES('ann','2024-01-01','2024-06-14',1,0,'1.5');
INSERT INTO "covers" VALUES('ann','2024-06-15','2024-12-31',1,0,'1');
INSERT INTO "covers" VALUES('ann','2025-01-01','2025-12-31',2,0,'1');
INSERT INTO "covers" VALUES('bø','2024-01-01','2024-12-31',1,1,'0.75');
INSERT INTO "covers" VALUES('bø','2025-01-01','2025-12-31',2,1,'0.75');
INSERT INTO "covers" VALUES('dan','2024-03-01','2024-12-31',1,3,'0.6');
INSERT INTO "covers" VALUES('dan','2025-01-01','2025-12-31',2,2,'0.6');
CREATE TABLE events (
    seq integer NOT NULL PRIMARY KEY, body text NOT NULL, hash text NOT NULL);
INSERT INTO "events" VALUES(1,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"digits":2,"period":1,"terms":{"classes":{"farm":{"coinsurance":"0","deductible":"0.00","severity":{"law":"mixture","parts":[{"law":"lognormal","mu":"6","sigma":"0.8"},{"amount":"900","law":"fixed"}],"weights":["0.8","0.2"]}},"home":{"coinsurance":"0.1","deductible":"50.00","limit":"1500.00","severity":{"law":"gamma","scale":"200","shape":"2"}}},"currency":"EUR","end":"2024-12-31","interest":{"basis":"fund","force":"0.1"},"loading":"0.2","name":"Format one","settlement":"conditional-mean","sharing":"conditional-mean","start":"2024-01-01"}},"rest":0,"type":"period.opened","version":1}','f2ce4bca1733ecfdc2b6dcdfee1f6ed547f9da6638433854bc5fbc6901b152fe');
INSERT INTO "events" VALUES(2,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"expected_payout":"315.05770126496","period":1,"profile":{"class":"home","coinsurance":"0.1","deductible_minor":5000,"limit_minor":150000,"scale":"1"}},"rest":1,"type":"profile.priced","version":1}','fa9f67315fc57567041778180949e86d2127b1c2aaec25eae81bbade394e6a5f');
INSERT INTO "events" VALUES(3,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"class":"home","deposit_minor":5000,"frequency":"1.5","joined":"2024-01-01","member":"ann","name":"Ann","team":"north"},"rest":0,"type":"member.joined","version":1}','7927481e9c4cf5cf96bbd89a6a611035a37b8eaa2d8bfc7305006cbaf96f7e8c');
INSERT INTO "events" VALUES(4,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"expected_payout":"936.68759094168","period":1,"profile":{"class":"farm","coinsurance":"0","deductible_minor":0,"scale":"1.5"}},"rest":1,"type":"profile.priced","version":1}','aa1122a89c869167a2b1a89bd50be24397bfd544151df14d6acf9bf2d138ea02');
INSERT INTO "events" VALUES(5,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"class":"farm","deposit_minor":10000,"frequency":"0.75","joined":"2024-01-01","member":"bø","scale":"1.5"},"rest":0,"type":"member.joined","version":1}','8a0f002e57ab1d75f3a2377b54b1668223e2d0b5959443477945723bb776fd49');
INSERT INTO "events" VALUES(6,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"expected_payout":"378.02123333352","period":1,"profile":{"class":"home","coinsurance":"0","deductible_minor":0,"limit_minor":80000,"scale":"1"}},"rest":1,"type":"profile.priced","version":1}','3242e13ad8ecbe19f966f0230a9a1fc2e176e64ab9667d496523c9ab13575b12');
INSERT INTO "events" VALUES(7,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"class":"home","coinsurance":"0","contribution_minor":70000,"deductible_minor":0,"frequency":"2","joined":"2024-01-01","limit_minor":80000,"member":"007"},"rest":0,"type":"member.joined","version":1}','b8ee543fe0d90b91a569a73505def7af14af68e761417cf470c060c99decdc37');
INSERT INTO "events" VALUES(8,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"class":"home","frequency":"1","joined":"2024-01-01","member":"typo"},"rest":0,"type":"member.joined","version":1}','729f70cc37f66f2b5702057fe20ae7334e933c59df6ec473ab784cc4f50b8127');
INSERT INTO "events" VALUES(9,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"member":"typo","note":"entered twice"},"rest":0,"type":"member.voided","version":1}','ee428286ac2666ad102925c1151fbd784d5432a449fb1125e931cc8180cf31c2');
INSERT INTO "events" VALUES(10,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"basis":"density","claim":"c1","date":"2024-02-29","loss_minor":180055,"member":"bø","note":"barn","paid":"2024-03-10","payout_minor":180055,"share_micros":"0,180055000000,0"},"rest":0,"type":"claim.recorded","version":1}','f71a6c795f729906b15348cfdb3f6ec43bc5642ccd0170a404aafc151e132386');
INSERT INTO "events" VALUES(11,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"basis":"point-mass","claim":"c2","date":"2024-03-05","loss_minor":95000,"member":"007","payout_minor":80000,"share_micros":"0,0,80000000000"},"rest":0,"type":"claim.recorded","version":1}','37899e46a4ec4abae001061f705e7268ae4be13884fd76f46d4326f0a454b8ba');
INSERT INTO "events" VALUES(12,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"basis":"zero","claim":"c3","date":"2024-06-01","loss_minor":3000,"member":"ann","payout_minor":0,"share_micros":"0,0,0"},"rest":0,"type":"claim.recorded","version":1}','7c6c884d0841c05152fe08bd164fbb2b85853a1bb276c1584be2583f267513e1');
INSERT INTO "events" VALUES(13,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"basis":"density","claim":"c4","date":"2024-07-01","loss_minor":41000,"member":"ann","payout_minor":32400,"share_micros":"11708052753,3624298467,17067648780"},"rest":0,"type":"claim.recorded","version":1}','15e668d744a8b4b837b33a7d7d6718b46901af86561fda2ede083830fb07e944');
INSERT INTO "events" VALUES(14,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"basis":"density","claim":"c4","date":"2024-07-01","loss_minor":14000,"member":"ann","payout_minor":8100,"share_micros":"4077235092,220688373,3802076535"},"rest":0,"type":"claim.amended","version":1}','beecfaf84e7ab7609e69723fe19b9e721147ab44e119bf20f29a0c16dc603838');
INSERT INTO "events" VALUES(15,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"basis":"density","claim":"c5","date":"2024-07-02","loss_minor":9900,"member":"ann","payout_minor":4410,"share_micros":"2569789349,32637005,1807573646"},"rest":0,"type":"claim.recorded","version":1}','f5fb134e3fe7fbff2b61d2bde832060f39f9085543291d5c838f7977f3c4145e');
INSERT INTO "events" VALUES(16,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"claim":"c5"},"rest":0,"type":"claim.voided","version":1}','d2c4285e85253b70c76beb2d533a43439e8b2cf7cf3f9e5a6fe7d166fc1e30fd');
INSERT INTO "events" VALUES(17,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"expected_payout":"624.45839396112","period":1,"profile":{"class":"farm","coinsurance":"0","deductible_minor":0,"scale":"1"}},"rest":2,"type":"profile.priced","version":1}','fdb370af96a6f3a7ed18adf12ba550b9f84e96fada2d0c86a761f19ec46f8bca');
INSERT INTO "events" VALUES(18,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"class":"farm","frequency":"0.5","joined":"2024-03-01","member":"dan"},"rest":1,"type":"member.joined","version":1}','0e5719675ac42cee00dcdefc2787ead6891f885cef4384c891e6d6ca0aba5e25');
INSERT INTO "events" VALUES(19,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"basis":"density","claim":"c4","date":"2024-07-01","payout_minor":8100,"share_micros":"3856951027,208765065,3596658683,437625225"},"rest":0,"type":"claim.reshared","version":1}','88c6a96517e9a2c76966af0a4e76035214f81c3d810d893b4d35c178572f0a14');
INSERT INTO "events" VALUES(20,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"class":"farm","frequency":"0.6","joined":"2024-03-01","member":"dan"},"rest":1,"type":"member.amended","version":1}','66f6a559d50aedb07ee00c400bf5cf2398008cde761ea2bff5f51420507ec8e8');
INSERT INTO "events" VALUES(21,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"basis":"density","claim":"c4","date":"2024-07-01","payout_minor":8100,"share_micros":"3815720031,206533356,3558210225,519536388"},"rest":0,"type":"claim.reshared","version":1}','9c5759c0b7fb06179a2ebbf1db1117e5e89dfe6406a8f37622ade71edd431cc0');
INSERT INTO "events" VALUES(22,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"changes":{"deposit_minor":8000,"frequency":"1"},"date":"2024-06-15","member":"ann"},"rest":1,"type":"member.changed","version":1}','b070217366a6c83893bfe825a4b9ef6d75c96c399219129930b0a26860438c80');
INSERT INTO "events" VALUES(23,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"basis":"density","claim":"c4","date":"2024-07-01","payout_minor":8100,"share_micros":"3017663525,245005466,4221017707,616313302"},"rest":0,"type":"claim.reshared","version":1}','bb066d7d3ebd52c710e17b99641759e3f7e4a9bb1d74281be066397bb4afb060');
INSERT INTO "events" VALUES(24,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"date":"2024-10-31","member":"007"},"rest":0,"type":"member.left","version":1}','940a15041105f50e9f234c4d2e43164eddb0af4925fc886dc25c7439f0ecb3e6');
INSERT INTO "events" VALUES(25,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"amount_minor":30000,"claim":"c1","date":"2024-09-01","recovery":"r1"},"rest":0,"type":"recovery.recorded","version":1}','4a7dd99eb1d2dd553aa033453f1791e217283f4145761bedd448c721571f11da');
INSERT INTO "events" VALUES(26,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"amount_minor":500,"claim":"c1","date":"2024-09-02","recovery":"r2"},"rest":0,"type":"recovery.recorded","version":1}','2459a87de42a636583a442e354bd085015eee9c0aa02290bc81dcfcfca366270');
INSERT INTO "events" VALUES(27,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"claim":"c1","recovery":"r2"},"rest":0,"type":"recovery.voided","version":1}','fe936fceb1fdaa48034705f68737d09f889c7ba5b482fba1de5f97da2c7ad74a');
INSERT INTO "events" VALUES(28,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"amount_minor":30000,"date":"2024-01-05","member":"ann","payment":"p1"},"rest":0,"type":"payment.recorded","version":1}','d1c141e677d0ae167879da6c0a2acaadfb783b22e07a2aeac5c60f7887433e34');
INSERT INTO "events" VALUES(29,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"amount_minor":35000,"date":"2024-01-05","member":"ann","payment":"p1"},"rest":0,"type":"payment.amended","version":1}','dba9f2753edc26223195ea788e567e034e419af3e067dd75a35669ea0b247714');
INSERT INTO "events" VALUES(30,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"amount_minor":1000,"date":"2024-01-05","member":"bø","payment":"p2"},"rest":0,"type":"payment.recorded","version":1}','0abfee2836a73dbbbb9c16b7320504bf39a06a006f34d571470a9f50be494243');
INSERT INTO "events" VALUES(31,'{"actor":"treasurer","at":"2026-12-20T02:13:30Z","data":{"payment":"p2"},"rest":0,"type":"payment.voided","version":1}','ce31eddecbd5d0dbb385d893a5c3bb82d7bd73924623e1b67fe8b3cfd5e8883b');
INSERT INTO "events" VALUES(32,'{"actor":"treasurer","at":"2026-12-20T02:13:31Z","data":{"amounts_minor":[["007",459],["ann",370],["bø",4155],["dan",546]],"date":"2024-06-30","period":1},"rest":0,"type":"interest.accrued","version":1}','f7b3145df24129849529d3e4f5f3c795e4023c089f850af5adbddfd3aa958756');
INSERT INTO "events" VALUES(33,'{"actor":"treasurer","at":"2026-12-20T02:13:32Z","data":{"amounts_minor":[["007",450],["ann",274],["bø",1565],["dan",414]],"date":"2024-12-31","period":1},"rest":2,"type":"interest.accrued","version":1}','9d1456c50744fca388c55455678f2139c62f24b90fbd72b9855f38dad0cf15a5');
INSERT INTO "events" VALUES(34,'{"actor":"treasurer","at":"2026-12-20T02:13:32Z","data":{"amounts_minor":[["007",1117],["ann",750],["bø",3410],["dan",1173]],"date":"2024-12-31","period":1},"rest":1,"type":"settlement.posted","version":1}','fc6d2252a81bbe0d851c443cb846e0b0994799e601c38814ca29888b70cb54e9');
INSERT INTO "events" VALUES(35,'{"actor":"treasurer","at":"2026-12-20T02:13:32Z","data":{"period":1},"rest":0,"type":"period.settled","version":1}','92d154047a2539be8d5fc849bff1ab12791da85e85eadbe377c7c669c3f1a4cf');
INSERT INTO "events" VALUES(36,'{"actor":"treasurer","at":"2026-12-20T02:13:32Z","data":{"digits":2,"period":2,"profiles":[{"expected_payout":"315.05770126496","period":2,"profile":{"class":"home","coinsurance":"0.1","deductible_minor":5000,"limit_minor":150000,"scale":"1"}},{"expected_payout":"936.68759094168","period":2,"profile":{"class":"farm","coinsurance":"0","deductible_minor":0,"scale":"1.5"}},{"expected_payout":"624.45839396112","period":2,"profile":{"class":"farm","coinsurance":"0","deductible_minor":0,"scale":"1"}}],"terms":{"classes":{"farm":{"coinsurance":"0","deductible":"0.00","severity":{"law":"mixture","parts":[{"law":"lognormal","mu":"6","sigma":"0.8"},{"amount":"900","law":"fixed"}],"weights":["0.8","0.2"]}},"home":{"coinsurance":"0.1","deductible":"50.00","limit":"1500.00","severity":{"law":"gamma","scale":"200","shape":"2"}}},"currency":"EUR","end":"2025-12-31","guarantee":{"covers":["deficit"],"parameter":"0.2","principle":"expected-value","surplus_share":"0.1"},"interest":{"basis":"fund","force":"0.1"},"loading":"0.2","name":"Format one","reinsurance":{"loading":"0.3","retention":"0.8"},"settlement":"account","sharing":"conditional-mean","start":"2025-01-01"}},"rest":0,"type":"period.opened","version":1}','cb25ba9470a306e4050097b313596eeaff388ca193dd2fd055074f01275b4b65');
INSERT INTO "events" VALUES(37,'{"actor":"treasurer","at":"2026-12-20T02:13:32Z","data":{"note":"late claim","period":1},"rest":0,"type":"period.reopened","version":1}','a63badd22fd77cabad4d50af080bf3c90ec0dde9e36455b77c5b519dd1767bbd');
INSERT INTO "events" VALUES(38,'{"actor":"treasurer","at":"2026-12-20T02:13:32Z","data":{"basis":"density","claim":"c6","date":"2024-12-30","loss_minor":22000,"member":"dan","payout_minor":22000,"share_micros":"12494325680,4069730889,0,5435943431"},"rest":0,"type":"claim.recorded","version":1}','2baf270ee0a1e23332d02dadcf142b85652fff115be8d28e6966fcc01e928e2b');
INSERT INTO "events" VALUES(39,'{"actor":"treasurer","at":"2026-12-20T02:13:34Z","data":{"amounts_minor":[["007",1],["ann",2],["bø",5],["dan",1]],"date":"2024-12-31","period":1},"rest":2,"type":"interest.accrued","version":1}','e494d08d91d3ef376b6761e0e671a1350b18725ad20023ff193cab5d7740df9d');
INSERT INTO "events" VALUES(40,'{"actor":"treasurer","at":"2026-12-20T02:13:34Z","data":{"amounts_minor":[["007",-3907],["ann",-2551],["bø",-11604],["dan",-3938]],"date":"2024-12-31","period":1},"rest":1,"type":"settlement.posted","version":1}','4037f8fb5becbf2c77a90f7af81bd46b78d014dcb1bd4b056361bc577700ce0f');
INSERT INTO "events" VALUES(41,'{"actor":"treasurer","at":"2026-12-20T02:13:34Z","data":{"period":1},"rest":0,"type":"period.settled","version":1}','cc9b633d9e01207ef150eabb58c7b0f9920f491eb80db0bd98b6fb9af8c1c00c');
INSERT INTO "events" VALUES(42,'{"actor":"treasurer","at":"2026-12-20T02:13:34Z","data":{"basis":"point-mass","claim":"c7","date":"2025-02-01","loss_minor":90000,"member":"dan","payout_minor":90000,"share_micros":"0,0,72000000000"},"rest":0,"type":"claim.recorded","version":1}','3f6f06b9ba2616ff4686d7069bcfafe9250febf25813435d960fc8efa0c2a9aa');
INSERT INTO "events" VALUES(43,'{"actor":"treasurer","at":"2026-12-20T02:13:34Z","data":{"amount_minor":-1234,"date":"2025-01-20","member":"007","payment":"p3"},"rest":0,"type":"payment.recorded","version":1}','affd150399cd8fe6ff05bcf4c2fd0e56e3d56a94f3c16c09d5c690a07767010f');
INSERT INTO "events" VALUES(44,'{"actor":"treasurer","at":"2026-12-20T02:13:34Z","data":{"amounts_minor":[["dan",703]],"date":"2025-06-30","no_sabotage":false,"period":2},"rest":1,"type":"interest.accrued","version":1}','2994bbfb29441781083e031badd1a8d300dc1dda561889f57a4b1690a6683341');
INSERT INTO "events" VALUES(45,'{"actor":"treasurer","at":"2026-12-20T02:13:34Z","data":{"amounts_minor":[["ann",608],["bø",18187],["dan",5451]],"date":"2025-06-30","period":2},"rest":0,"type":"guarantee.billed","version":1}','54a8c0118cbe17fb9aab931bf8cd9daaf1af14fce7f1e691c1926fd6974ad991');
CREATE TABLE exposure_checksums (
    period integer NOT NULL, profile integer NOT NULL, checksum integer NOT NULL,
    PRIMARY KEY (period, profile)) WITHOUT ROWID;
INSERT INTO "exposure_checksums" VALUES(1,0,254747104);
INSERT INTO "exposure_checksums" VALUES(1,1,646409257);
INSERT INTO "exposure_checksums" VALUES(1,2,1686459078);
INSERT INTO "exposure_checksums" VALUES(1,3,1976784774);
INSERT INTO "exposure_checksums" VALUES(2,0,1261644597);
INSERT INTO "exposure_checksums" VALUES(2,1,1569749055);
INSERT INTO "exposure_checksums" VALUES(2,2,1396589119);
CREATE TABLE exposures (
    period integer NOT NULL, profile integer NOT NULL,
    first_date text NOT NULL, last_date text NOT NULL, weight text NOT NULL,
    PRIMARY KEY (period, profile, first_date)) WITHOUT ROWID;
INSERT INTO "exposures" VALUES(1,0,'2024-01-01','2024-06-14','1.5');
INSERT INTO "exposures" VALUES(1,0,'2024-06-15','2024-12-31','1');
INSERT INTO "exposures" VALUES(1,1,'2024-01-01','2024-12-31','0.75');
INSERT INTO "exposures" VALUES(1,2,'2024-01-01','2024-10-31','2');
INSERT INTO "exposures" VALUES(1,3,'2024-03-01','2024-12-31','0.6');
INSERT INTO "exposures" VALUES(2,0,'2025-01-01','2025-12-31','1');
INSERT INTO "exposures" VALUES(2,1,'2025-01-01','2025-12-31','0.75');
INSERT INTO "exposures" VALUES(2,2,'2025-01-01','2025-12-31','0.6');
CREATE TABLE idempotency_keys (
    token text NOT NULL, request_key text NOT NULL, fingerprint text NOT NULL,
    answer text NOT NULL, made text NOT NULL, PRIMARY KEY (token, request_key));
CREATE TABLE sign_ins (
    hash text NOT NULL PRIMARY KEY, token text NOT NULL, expires text NOT NULL);
CREATE TABLE subjects (
    seq integer NOT NULL PRIMARY KEY, kind text NOT NULL, subject text NOT NULL, date text);
INSERT INTO "subjects" VALUES(1,'period','1',NULL);
INSERT INTO "subjects" VALUES(2,'period','1',NULL);
INSERT INTO "subjects" VALUES(3,'member','ann',NULL);
INSERT INTO "subjects" VALUES(4,'period','1',NULL);
INSERT INTO "subjects" VALUES(5,'member','bø',NULL);
INSERT INTO "subjects" VALUES(6,'period','1',NULL);
INSERT INTO "subjects" VALUES(7,'member','007',NULL);
INSERT INTO "subjects" VALUES(8,'member','typo',NULL);
INSERT INTO "subjects" VALUES(9,'member','typo',NULL);
INSERT INTO "subjects" VALUES(10,'claim','c1','2024-02-29');
INSERT INTO "subjects" VALUES(11,'claim','c2','2024-03-05');
INSERT INTO "subjects" VALUES(12,'claim','c3','2024-06-01');
INSERT INTO "subjects" VALUES(13,'claim','c4','2024-07-01');
INSERT INTO "subjects" VALUES(14,'claim','c4','2024-07-01');
INSERT INTO "subjects" VALUES(15,'claim','c5','2024-07-02');
INSERT INTO "subjects" VALUES(16,'claim','c5',NULL);
INSERT INTO "subjects" VALUES(17,'period','1',NULL);
INSERT INTO "subjects" VALUES(18,'member','dan',NULL);
INSERT INTO "subjects" VALUES(19,'claim','c4','2024-07-01');
INSERT INTO "subjects" VALUES(20,'member','dan',NULL);
INSERT INTO "subjects" VALUES(21,'claim','c4','2024-07-01');
INSERT INTO "subjects" VALUES(22,'member','ann',NULL);
INSERT INTO "subjects" VALUES(23,'claim','c4','2024-07-01');
INSERT INTO "subjects" VALUES(24,'member','007',NULL);
INSERT INTO "subjects" VALUES(25,'recovery','c1',NULL);
INSERT INTO "subjects" VALUES(26,'recovery','c1',NULL);
INSERT INTO "subjects" VALUES(27,'recovery','c1',NULL);
INSERT INTO "subjects" VALUES(28,'payment','p1',NULL);
INSERT INTO "subjects" VALUES(29,'payment','p1',NULL);
INSERT INTO "subjects" VALUES(30,'payment','p2',NULL);
INSERT INTO "subjects" VALUES(31,'payment','p2',NULL);
INSERT INTO "subjects" VALUES(32,'posting','1',NULL);
INSERT INTO "subjects" VALUES(33,'posting','1',NULL);
INSERT INTO "subjects" VALUES(34,'posting','1',NULL);
INSERT INTO "subjects" VALUES(35,'period','1',NULL);
INSERT INTO "subjects" VALUES(36,'period','2',NULL);
INSERT INTO "subjects" VALUES(37,'period','1',NULL);
INSERT INTO "subjects" VALUES(38,'claim','c6','2024-12-30');
INSERT INTO "subjects" VALUES(39,'posting','1',NULL);
INSERT INTO "subjects" VALUES(40,'posting','1',NULL);
INSERT INTO "subjects" VALUES(41,'period','1',NULL);
INSERT INTO "subjects" VALUES(42,'claim','c7','2025-02-01');
INSERT INTO "subjects" VALUES(43,'payment','p3',NULL);
INSERT INTO "subjects" VALUES(44,'posting','2',NULL);
INSERT INTO "subjects" VALUES(45,'posting','2',NULL);
CREATE TABLE tokens (
    id text NOT NULL PRIMARY KEY, hash text NOT NULL UNIQUE, role text NOT NULL,
    name text NOT NULL, member text, issued text NOT NULL, revoked text);
INSERT INTO "tokens" VALUES('1','7ba37d5748fc95ab2461032ff374cb02081088f5362d3ad4960cd565d6d1244d','auditor','audit',NULL,'2026-12-20T02:13:34+00:00',NULL);
CREATE INDEX subjects_by_id ON subjects (kind, subject);
CREATE INDEX subjects_by_date ON subjects (date) WHERE date IS NOT NULL;
CREATE TRIGGER events_no_update BEFORE UPDATE ON events BEGIN SELECT RAISE(ABORT, 'the table events is append-only'); END;
CREATE TRIGGER events_no_delete BEFORE DELETE ON events BEGIN SELECT RAISE(ABORT, 'the table events is append-only'); END;
CREATE TRIGGER subjects_no_update BEFORE UPDATE ON subjects BEGIN SELECT RAISE(ABORT, 'the table subjects is append-only'); END;
CREATE TRIGGER subjects_no_delete BEFORE DELETE ON subjects BEGIN SELECT RAISE(ABORT, 'the table subjects is append-only'); END;
CREATE TRIGGER events_in_order BEFORE INSERT ON events
    WHEN NEW.seq IS NOT (SELECT coalesce(max(seq), 0) + 1 FROM events)
    BEGIN SELECT RAISE(ABORT, 'the table events is append-only: seq must be the next'); END;
CREATE VIEW claim_shares AS
SELECT s.subject AS claim, s.date AS date, c.period AS period, c.member AS member,
    coalesce(CAST(round(
    json_extract('[' || json_extract(e.body, '$.data.share_micros') || ']',
        '$[' || c.profile || ']')
    * (CAST(c.weight AS REAL) / CAST(x.weight AS REAL))) AS INTEGER), 0) AS share_micros
FROM subjects s
JOIN events e ON e.seq = s.seq
JOIN covers c ON s.date BETWEEN c.first_date AND c.last_date
JOIN exposures x ON x.period = c.period AND x.profile = c.profile
    AND x.first_date = (SELECT max(y.first_date) FROM exposures y
        WHERE y.period = c.period AND y.profile = c.profile AND y.first_date <= s.date)
WHERE s.kind = 'claim'
    AND s.seq = (SELECT max(t.seq) FROM subjects t
        WHERE t.kind = 'claim' AND t.subject = s.subject);
COMMIT;
