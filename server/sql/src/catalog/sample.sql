-- The tables and columns are those of IBM's sample. The rows are made up, from a table of numbers.
CREATE TABLE department (
  deptno CHAR(3) NOT NULL PRIMARY KEY, deptname VARCHAR(36) NOT NULL, mgrno CHAR(6), admrdept CHAR(3) NOT NULL, location CHAR(16));
CREATE TABLE employee (
  empno CHAR(6) NOT NULL PRIMARY KEY, firstnme VARCHAR(12) NOT NULL, midinit CHAR(1) NOT NULL, lastname VARCHAR(15) NOT NULL,
  workdept CHAR(3), phoneno CHAR(4), hiredate DATE, job CHAR(8), edlevel SMALLINT NOT NULL, sex CHAR(1), birthdate DATE,
  salary DECIMAL(9, 2), bonus DECIMAL(9, 2), comm DECIMAL(9, 2), CONSTRAINT number CHECK (phoneno BETWEEN '0000' AND '9999'));
CREATE TABLE project (
  projno CHAR(6) NOT NULL PRIMARY KEY, projname VARCHAR(24) NOT NULL DEFAULT, deptno CHAR(3) NOT NULL, respemp CHAR(6) NOT NULL,
  prstaff DECIMAL(5, 2), prstdate DATE, prendate DATE, majproj CHAR(6));
CREATE TABLE act (actno SMALLINT NOT NULL PRIMARY KEY, actkwd CHAR(6) NOT NULL, actdesc VARCHAR(20) NOT NULL);
CREATE TABLE projact (
  projno CHAR(6) NOT NULL, actno SMALLINT NOT NULL, acstaff DECIMAL(5, 2), acstdate DATE NOT NULL, acendate DATE,
  PRIMARY KEY (projno, actno, acstdate));
CREATE TABLE empprojact (
  empno CHAR(6) NOT NULL, projno CHAR(6) NOT NULL, actno SMALLINT NOT NULL, emptime DECIMAL(5, 2), emstdate DATE, emendate DATE);
CREATE TABLE cl_sched (class_code CHAR(7), "DAY" SMALLINT, starting TIME, ending TIME);
CREATE TABLE in_tray (received TIMESTAMP, source CHAR(8), subject CHAR(64), note_text VARCHAR(3000));
CREATE TABLE org (deptnumb SMALLINT NOT NULL, deptname VARCHAR(14), manager SMALLINT, division VARCHAR(10), location VARCHAR(13));
CREATE TABLE staff (
  id SMALLINT NOT NULL, name VARCHAR(9), dept SMALLINT, job CHAR(5), years SMALLINT, salary DECIMAL(7, 2), comm DECIMAL(7, 2));
CREATE TABLE sales (sales_date DATE, sales_person VARCHAR(15), region VARCHAR(15), sales INTEGER);

INSERT INTO department (deptno, deptname, mgrno, admrdept) VALUES
  ('A00', 'HEAD OFFICE', '000010', 'A00'), ('B01', 'PURCHASING', '000020', 'A00'), ('C01', 'ACCOUNTS', '000030', 'A00'),
  ('D01', 'PRODUCTION', '000040', 'A00'), ('D11', 'ASSEMBLY', '000050', 'D01'), ('D21', 'PACKING', '000060', 'D01'),
  ('E01', 'TRANSPORT', '000070', 'A00'), ('E11', 'WAREHOUSE', '000080', 'E01'), ('E21', 'REPAIRS', NULL, 'E01');
INSERT INTO employee
WITH numbers (n) AS (VALUES 0 UNION ALL SELECT n + 1 FROM numbers WHERE n < 41)
SELECT RIGHT(DIGITS(10 * n + 10), 6), TRIM(SUBSTR('ALFA   BRAVO  CHARLIEDELTA  ECHO   FOXTROT', MOD(n, 6) * 7 + 1, 7)),
  CHR(65 + MOD(n, 26)), TRIM(SUBSTR('ALDERBIRCHCEDARELM  FIR  HAZELLARCH', MOD(n, 7) * 5 + 1, 5)),
  SUBSTR('A00B01C01D01D11D21E01E11E21', MOD(n, 9) * 3 + 1, 3), RIGHT(DIGITS(1000 + n * 173), 4), DATE('1995-01-02') + (n * 211) DAYS,
  CASE WHEN n = 0 THEN 'PRES' WHEN n < 8 THEN 'MANAGER' ELSE SUBSTR('CLERK   DESIGNERANALYST OPERATOR', MOD(n, 4) * 8 + 1, 8) END,
  12 + MOD(n, 9), SUBSTR('FM', MOD(n, 2) + 1, 1), DATE('1960-03-04') + (n * 283) DAYS,
  90000 - n * 1350, 300 + MOD(n, 8) * 100, 4200 - n * 61
FROM numbers;
INSERT INTO project
SELECT 'PR' || RIGHT(mgrno, 4), deptname || ' RENEWAL', deptno, mgrno, INT(mgrno) / 10, DATE('2020-01-01'), DATE('2021-06-30'),
  NULLIF('PR0010', 'PR' || RIGHT(mgrno, 4))
FROM department WHERE mgrno IS NOT NULL;
INSERT INTO act VALUES (10, 'PLAN', 'PLAN THE WORK'), (20, 'BUILD', 'DO THE WORK'), (30, 'CHECK', 'CHECK THE WORK');
INSERT INTO projact SELECT projno, actno, prstaff / 2, prstdate + (actno / 10) MONTHS, prendate FROM project CROSS JOIN act;
INSERT INTO empprojact
SELECT empno, p.projno, actno, 0.5, acstdate, acendate
FROM employee JOIN project p ON deptno = workdept JOIN projact a ON a.projno = p.projno AND actno = MOD(edlevel, 3) * 10 + 10;
INSERT INTO cl_sched VALUES ('SQL:001', 2, '09.00.00', '10.30.00'), ('DDS:001', 4, '13.00.00', '15.00.00');
INSERT INTO in_tray VALUES ('2020-02-03-09.15.00', 'ACCOUNTS', 'Month end', 'The books close on Friday.');
INSERT INTO org
SELECT INT(mgrno), deptname, INT(mgrno), CASE admrdept WHEN 'A00' THEN 'Central' ELSE 'Field' END, 'Site ' || admrdept
FROM department WHERE mgrno IS NOT NULL;
INSERT INTO staff
SELECT INT(empno), lastname, MOD(INT(empno) - 10, 80) + 10, CASE WHEN empno <= '000080' THEN 'Mgr' WHEN sex = 'F' THEN 'Sales' ELSE 'Clerk' END,
  2020 - YEAR(hiredate), salary / 4, CASE WHEN empno > '000080' THEN comm / 4 END
FROM employee;
INSERT INTO sales
SELECT DATE('2020-03-29') + MOD(edlevel, 4) DAYS, lastname, TRIM(SUBSTR('NorthSouthEast West ', MOD(INT(bonus) / 100, 4) * 5 + 1, 5)), edlevel - 10
FROM employee;

ALTER TABLE department ADD CONSTRAINT rod FOREIGN KEY (admrdept) REFERENCES department ON DELETE CASCADE;
ALTER TABLE department ADD CONSTRAINT rde FOREIGN KEY (mgrno) REFERENCES employee ON DELETE SET NULL;
ALTER TABLE employee ADD CONSTRAINT red FOREIGN KEY (workdept) REFERENCES department ON DELETE SET NULL;
ALTER TABLE project ADD FOREIGN KEY (deptno) REFERENCES department ON DELETE RESTRICT;
ALTER TABLE project ADD FOREIGN KEY (respemp) REFERENCES employee ON DELETE RESTRICT;
ALTER TABLE project ADD CONSTRAINT rpp FOREIGN KEY (majproj) REFERENCES project ON DELETE CASCADE;
ALTER TABLE projact ADD CONSTRAINT rpap FOREIGN KEY (projno) REFERENCES project ON DELETE RESTRICT;
ALTER TABLE empprojact ADD CONSTRAINT repapa FOREIGN KEY (projno, actno, emstdate) REFERENCES projact ON DELETE RESTRICT;
CREATE INDEX xemp2 ON employee (workdept);
CREATE ALIAS dept FOR department;
CREATE ALIAS emp FOR employee;
CREATE ALIAS proj FOR project;
CREATE ALIAS empact FOR empprojact;
CREATE ALIAS emp_act FOR empprojact;
CREATE VIEW vdept AS SELECT deptno, deptname, mgrno, admrdept FROM department;
CREATE VIEW vemp AS SELECT empno, firstnme, midinit, lastname, workdept FROM employee;
CREATE VIEW vproj AS SELECT * FROM project;
CREATE VIEW vact AS SELECT * FROM act
