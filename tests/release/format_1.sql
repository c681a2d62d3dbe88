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
INSERT INTO "events" VALUES(1,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"digits":2,"period":1,"terms":{"classes":{"farm":{"coinsurance":"0","deductible":"0.00","severity":{"law":"mixture","parts":[{"law":"lognormal","mu":"6","sigma":"0.8"},{"amount":"900","law":"fixed"}],"weights":["0.8","0.2"]}},"home":{"coinsurance":"0.1","deductible":"50.00","limit":"1500.00","severity":{"law":"gamma","scale":"200","shape":"2"}}},"currency":"EUR","end":"2024-12-31","interest":{"basis":"fund","force":"0.1"},"loading":"0.2","name":"Format one","settlement":"conditional-mean","sharing":"conditional-mean","start":"2024-01-01"}},"rest":0,"type":"period.opened","version":1}','3e41adb566da05949322c581b17784fc61d46db264b2514d4524cc44adb0990e');
INSERT INTO "events" VALUES(2,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"expected_payout":"315.05770126496","period":1,"profile":{"class":"home","coinsurance":"0.1","deductible_minor":5000,"limit_minor":150000,"scale":"1"}},"rest":1,"type":"profile.priced","version":1}','1670489730c4cf720527ae3c7cc20c9f713bbd40963f5fe41bd065226f969f3a');
INSERT INTO "events" VALUES(3,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"class":"home","deposit_minor":5000,"frequency":"1.5","joined":"2024-01-01","member":"ann","name":"Ann","team":"north"},"rest":0,"type":"member.joined","version":1}','9787afc7ee59c0baec76e8fd1e12e79fce9301d38a1b27b6f9685817b0fb1a81');
INSERT INTO "events" VALUES(4,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"expected_payout":"936.68759094168","period":1,"profile":{"class":"farm","coinsurance":"0","deductible_minor":0,"scale":"1.5"}},"rest":1,"type":"profile.priced","version":1}','82466f5c85b1d9b01089f2cef84fe2a062ae8c870fb68b42b91d60adbe32046a');
INSERT INTO "events" VALUES(5,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"class":"farm","deposit_minor":10000,"frequency":"0.75","joined":"2024-01-01","member":"bø","scale":"1.5"},"rest":0,"type":"member.joined","version":1}','23cb8fc55167116595bfb5d97760df4c82e42d03e670bc9f8387344084e92c97');
INSERT INTO "events" VALUES(6,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"expected_payout":"378.02123333352","period":1,"profile":{"class":"home","coinsurance":"0","deductible_minor":0,"limit_minor":80000,"scale":"1"}},"rest":1,"type":"profile.priced","version":1}','75da75af41f3c79ede15f2c74515c290441d5d45575567b0ed8b37fbee44c24e');
INSERT INTO "events" VALUES(7,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"class":"home","coinsurance":"0","contribution_minor":70000,"deductible_minor":0,"frequency":"2","joined":"2024-01-01","limit_minor":80000,"member":"007"},"rest":0,"type":"member.joined","version":1}','67e473e10eae34f03e9be2c31553824b636722dd34094784d9df2a66bb974533');
INSERT INTO "events" VALUES(8,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"class":"home","frequency":"1","joined":"2024-01-01","member":"typo"},"rest":0,"type":"member.joined","version":1}','ef4d876daee8a9a0bb1c036ba224bb19de26470ad468109acedbd83c77605ff8');
INSERT INTO "events" VALUES(9,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"member":"typo","note":"entered twice"},"rest":0,"type":"member.voided","version":1}','40e07197cdcf04ee42b174c2604ab9a5cb5fa331f31f488ee6282992da199dd8');
INSERT INTO "events" VALUES(10,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"basis":"density","claim":"c1","date":"2024-02-29","loss_minor":180055,"member":"bø","note":"barn","paid":"2024-03-10","payout_minor":180055,"share_micros":"0,180055000000,0"},"rest":0,"type":"claim.recorded","version":1}','41bfe3324872fdce943e59d13b5deb246bf1cef185211a3786d15c127c0fafa3');
INSERT INTO "events" VALUES(11,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"basis":"point-mass","claim":"c2","date":"2024-03-05","loss_minor":95000,"member":"007","payout_minor":80000,"share_micros":"0,0,80000000000"},"rest":0,"type":"claim.recorded","version":1}','6dc06e9e938aa4bc302e8a47d29894248e432ba64ba4576613691c53bdfd16f1');
INSERT INTO "events" VALUES(12,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"basis":"zero","claim":"c3","date":"2024-06-01","loss_minor":3000,"member":"ann","payout_minor":0,"share_micros":"0,0,0"},"rest":0,"type":"claim.recorded","version":1}','2d8f4a30cb4e361edc29d989693477d8b18a7901d1e72b850223695279837cba');
INSERT INTO "events" VALUES(13,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"basis":"density","claim":"c4","date":"2024-07-01","loss_minor":41000,"member":"ann","payout_minor":32400,"share_micros":"11708052753,3624298467,17067648780"},"rest":0,"type":"claim.recorded","version":1}','c11d77b9236fa2d269d1ae04e8c5013cdc771300c55a076a72a75e058bf89e55');
INSERT INTO "events" VALUES(14,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"basis":"density","claim":"c4","date":"2024-07-01","loss_minor":14000,"member":"ann","payout_minor":8100,"share_micros":"4077235092,220688373,3802076535"},"rest":0,"type":"claim.amended","version":1}','9b0cd06d14ae42e3af3cc52d5bb62150bea6a95f741bb420d1d5043f27499179');
INSERT INTO "events" VALUES(15,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"basis":"density","claim":"c5","date":"2024-07-02","loss_minor":9900,"member":"ann","payout_minor":4410,"share_micros":"2569789349,32637005,1807573646"},"rest":0,"type":"claim.recorded","version":1}','98d0771069fafe332a5bcf51238b8c691657329c000d0e009239a78a4e2873e2');
INSERT INTO "events" VALUES(16,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"claim":"c5"},"rest":0,"type":"claim.voided","version":1}','06a63a3b54200ed2a3dcfdd0589ac0a9b926c44aefa24e9556660d6f8db0ac87');
INSERT INTO "events" VALUES(17,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"expected_payout":"624.45839396112","period":1,"profile":{"class":"farm","coinsurance":"0","deductible_minor":0,"scale":"1"}},"rest":2,"type":"profile.priced","version":1}','b3a6c9d03bd06b1f4ee925029c93d1e46a1be8a6d3587ff7cdaa5f74723822b4');
INSERT INTO "events" VALUES(18,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"class":"farm","frequency":"0.5","joined":"2024-03-01","member":"dan"},"rest":1,"type":"member.joined","version":1}','fd7c867bb7fdb473f4e701ed5d63f8b3d101fd60fddd3ef117ca00126aae09e9');
INSERT INTO "events" VALUES(19,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"basis":"density","claim":"c4","date":"2024-07-01","payout_minor":8100,"share_micros":"3856951027,208765065,3596658683,437625225"},"rest":0,"type":"claim.reshared","version":1}','0667d0e61649274454664f2879b2dfccb08b85a32b0d86a1b5a692ed876c2692');
INSERT INTO "events" VALUES(20,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"class":"farm","frequency":"0.6","joined":"2024-03-01","member":"dan"},"rest":1,"type":"member.amended","version":1}','13c74fd47f19097d60dea3c488d9fa3f9ee7d7b318198aa7ea8712cd64ca5b68');
INSERT INTO "events" VALUES(21,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"basis":"density","claim":"c4","date":"2024-07-01","payout_minor":8100,"share_micros":"3815720031,206533356,3558210225,519536388"},"rest":0,"type":"claim.reshared","version":1}','611d1d72628197c90246a118b84a7f63669933b7d6d5999b2e27423919da5693');
INSERT INTO "events" VALUES(22,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"changes":{"deposit_minor":8000,"frequency":"1"},"date":"2024-06-15","member":"ann"},"rest":1,"type":"member.changed","version":1}','d557b448c6446d880eac6b1fa996549f7044e8bb0b6160456f493d82c75819f9');
INSERT INTO "events" VALUES(23,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"basis":"density","claim":"c4","date":"2024-07-01","payout_minor":8100,"share_micros":"3017663525,245005466,4221017707,616313302"},"rest":0,"type":"claim.reshared","version":1}','f0dd1009839ca363bb6cbf76fda4fee7be0c2e1489af4ca676ee661b6b543077');
INSERT INTO "events" VALUES(24,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"date":"2024-10-31","member":"007"},"rest":0,"type":"member.left","version":1}','84221bc7abc5d8f1738aeac94d793b7bbb8a6ae673cbf623ff3a3f021c97dd0d');
INSERT INTO "events" VALUES(25,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"amount_minor":30000,"claim":"c1","date":"2024-09-01","recovery":"r1"},"rest":0,"type":"recovery.recorded","version":1}','cdcd34699b2002185f313859d32cd00766caf54cce22e8e50dc2a9ceb5a5d8eb');
INSERT INTO "events" VALUES(26,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"amount_minor":500,"claim":"c1","date":"2024-09-02","recovery":"r2"},"rest":0,"type":"recovery.recorded","version":1}','385aa358e775affe4edd6ef30247a992c8bad363ec21fa3430353cd14ad76b6e');
INSERT INTO "events" VALUES(27,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"claim":"c1","recovery":"r2"},"rest":0,"type":"recovery.voided","version":1}','e1027a5370b1571469edf8b07b02228424a6b0007ac85780a52a6f470c443155');
INSERT INTO "events" VALUES(28,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"amount_minor":30000,"date":"2024-01-05","member":"ann","payment":"p1"},"rest":0,"type":"payment.recorded","version":1}','4b3861fc8a15aae6a942ce693eabf7840e0d2a73e9b84984f0083a67b7330726');
INSERT INTO "events" VALUES(29,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"amount_minor":35000,"date":"2024-01-05","member":"ann","payment":"p1"},"rest":0,"type":"payment.amended","version":1}','d8f7fdbaeca7478a9b938b68a6ee5efe481cc228ca5ac4ec6c974a3dd2c869a6');
INSERT INTO "events" VALUES(30,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"amount_minor":1000,"date":"2024-01-05","member":"bø","payment":"p2"},"rest":0,"type":"payment.recorded","version":1}','b936dcced5ef989490466389a25e79c48306e5994ab9c310b6781f209b0b2ef4');
INSERT INTO "events" VALUES(31,'{"actor":"treasurer","at":"2026-12-20T02:20:07Z","data":{"payment":"p2"},"rest":0,"type":"payment.voided","version":1}','1ed083a629aa6e16dafbd269d08deb430e6f1a406953a982c1803218b2f6a1bd');
INSERT INTO "events" VALUES(32,'{"actor":"treasurer","at":"2026-12-20T02:20:08Z","data":{"amounts_minor":[["007",459],["ann",370],["bø",4155],["dan",546]],"date":"2024-06-30","period":1},"rest":0,"type":"interest.accrued","version":1}','d6767e8a37ac70a162adf797c5914260897e0c0a81e0d472e777112895ad115b');
INSERT INTO "events" VALUES(33,'{"actor":"treasurer","at":"2026-12-20T02:20:10Z","data":{"amounts_minor":[["007",450],["ann",274],["bø",1565],["dan",414]],"date":"2024-12-31","period":1},"rest":2,"type":"interest.accrued","version":1}','16cd0684d027b2d4b7c4b0e46309379ebc04f2e566a6fe428b57fc5fb6fd92cb');
INSERT INTO "events" VALUES(34,'{"actor":"treasurer","at":"2026-12-20T02:20:10Z","data":{"amounts_minor":[["007",1117],["ann",750],["bø",3410],["dan",1173]],"date":"2024-12-31","period":1},"rest":1,"type":"settlement.posted","version":1}','592529577a0b7d7307d62a423147bb81280b38d5bbf710fa3d7cc4042a53b67d');
INSERT INTO "events" VALUES(35,'{"actor":"treasurer","at":"2026-12-20T02:20:10Z","data":{"period":1},"rest":0,"type":"period.settled","version":1}','2fbbbcf92dd37da50df3e27c0e820b0c9c4dd6ceae247322e032037db1b6346a');
INSERT INTO "events" VALUES(36,'{"actor":"treasurer","at":"2026-12-20T02:20:11Z","data":{"digits":2,"period":2,"profiles":[{"expected_payout":"315.05770126496","period":2,"profile":{"class":"home","coinsurance":"0.1","deductible_minor":5000,"limit_minor":150000,"scale":"1"}},{"expected_payout":"936.68759094168","period":2,"profile":{"class":"farm","coinsurance":"0","deductible_minor":0,"scale":"1.5"}},{"expected_payout":"624.45839396112","period":2,"profile":{"class":"farm","coinsurance":"0","deductible_minor":0,"scale":"1"}}],"terms":{"classes":{"farm":{"coinsurance":"0","deductible":"0.00","severity":{"law":"mixture","parts":[{"law":"lognormal","mu":"6","sigma":"0.8"},{"amount":"900","law":"fixed"}],"weights":["0.8","0.2"]}},"home":{"coinsurance":"0.1","deductible":"50.00","limit":"1500.00","severity":{"law":"gamma","scale":"200","shape":"2"}}},"currency":"EUR","end":"2025-12-31","guarantee":{"covers":["deficit"],"parameter":"0.2","principle":"expected-value","surplus_share":"0.1"},"interest":{"basis":"fund","force":"0.1"},"loading":"0.2","name":"Format one","reinsurance":{"loading":"0.3","retention":"0.8"},"settlement":"account","sharing":"conditional-mean","start":"2025-01-01"}},"rest":0,"type":"period.opened","version":1}','a4d97204b6b597a996d9d96b2f11fa11e94045adf9a417c187ed753833566f3f');
INSERT INTO "events" VALUES(37,'{"actor":"treasurer","at":"2026-12-20T02:20:11Z","data":{"note":"late claim","period":1},"rest":0,"type":"period.reopened","version":1}','8c284af53a760e5a2e7441832c63e5f93c0b96c8a145d6f75445c89a461169e3');
INSERT INTO "events" VALUES(38,'{"actor":"treasurer","at":"2026-12-20T02:20:11Z","data":{"basis":"density","claim":"c6","date":"2024-12-30","loss_minor":22000,"member":"dan","payout_minor":22000,"share_micros":"12494325680,4069730889,0,5435943431"},"rest":0,"type":"claim.recorded","version":1}','1611df32884370596c93fac96c722269c7d4c41d129da3d189204287bce98bf3');
INSERT INTO "events" VALUES(39,'{"actor":"treasurer","at":"2026-12-20T02:20:12Z","data":{"amounts_minor":[["007",1],["ann",2],["bø",5],["dan",1]],"date":"2024-12-31","period":1},"rest":2,"type":"interest.accrued","version":1}','d715156a5f1a398106d030fe20754940281152c29baf6cb112c52a0912090395');
INSERT INTO "events" VALUES(40,'{"actor":"treasurer","at":"2026-12-20T02:20:12Z","data":{"amounts_minor":[["007",-3907],["ann",-2551],["bø",-11604],["dan",-3938]],"date":"2024-12-31","period":1},"rest":1,"type":"settlement.posted","version":1}','0835a3d5da626a14b4fe25a58435848ac774113ae45475c3ddddb623bf2ffa46');
INSERT INTO "events" VALUES(41,'{"actor":"treasurer","at":"2026-12-20T02:20:12Z","data":{"period":1},"rest":0,"type":"period.settled","version":1}','98c6c816eea6e27dda5d170696e4c3f638985529d266a48effb0cf05f1dbd1fc');
INSERT INTO "events" VALUES(42,'{"actor":"treasurer","at":"2026-12-20T02:20:12Z","data":{"basis":"point-mass","claim":"c7","date":"2025-02-01","loss_minor":90000,"member":"dan","payout_minor":90000,"share_micros":"0,0,72000000000"},"rest":0,"type":"claim.recorded","version":1}','81fe4cbbb2bf43b31406129e22a80ebd92b1c38fcb17d93390c37986174051a2');
INSERT INTO "events" VALUES(43,'{"actor":"treasurer","at":"2026-12-20T02:20:12Z","data":{"amount_minor":-1234,"date":"2025-01-20","member":"007","payment":"p3"},"rest":0,"type":"payment.recorded","version":1}','207eaad35062b9f4af01b1ef61f2b3a418b0d4ed213daa5f628dd4d3882a7df3');
INSERT INTO "events" VALUES(44,'{"actor":"treasurer","at":"2026-12-20T02:20:13Z","data":{"amounts_minor":[["dan",703]],"date":"2025-06-30","no_sabotage":false,"period":2},"rest":1,"type":"interest.accrued","version":1}','74cc7fff917de03fa61ceb7df50d4178986c1ecfc40dcbdaf3c8a13795d24f32');
INSERT INTO "events" VALUES(45,'{"actor":"treasurer","at":"2026-12-20T02:20:13Z","data":{"amounts_minor":[["ann",608],["bø",18187],["dan",5451]],"date":"2025-06-30","period":2},"rest":0,"type":"guarantee.billed","version":1}','41c884e36f2ba9511ac5959248e8e50cb2f160835435e34ac19f9f3760c3932e');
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
INSERT INTO "subjects" VALUES(28,'payment','p1','2024-01-05');
INSERT INTO "subjects" VALUES(29,'payment','p1','2024-01-05');
INSERT INTO "subjects" VALUES(30,'payment','p2','2024-01-05');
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
INSERT INTO "subjects" VALUES(43,'payment','p3','2025-01-20');
INSERT INTO "subjects" VALUES(44,'posting','2',NULL);
INSERT INTO "subjects" VALUES(45,'posting','2',NULL);
CREATE TABLE tokens (
    id text NOT NULL PRIMARY KEY, hash text NOT NULL UNIQUE, role text NOT NULL,
    name text NOT NULL, member text, issued text NOT NULL, revoked text);
INSERT INTO "tokens" VALUES('1','5b3ecc4269c4b8edb563443e3c3dd2ab2de8c80594a4b1f14fbcaa1a182a0548','auditor','audit',NULL,'2026-12-20T02:20:13+00:00',NULL);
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
