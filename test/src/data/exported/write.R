# Writes one table in the ways that R can. Run it in this folder.
d <- data.frame(
  arm = c("control", "low dose", "treated", NA, "low dose", "control"),
  entered = as.Date("2024-03-01") + c(0, 12, 30, 45, NA, 400),
  seen = as.POSIXct("2024-03-01 12:00:00", tz = "UTC") + 21600 * (0:5),
  age = c(54.25, NA, 7.5, 101, -2, 60),
  died = c(TRUE, FALSE, NA, TRUE, TRUE, FALSE)
)
named <- `rownames<-`(d, c("Mazda RX4", "Fiat 128", "Valiant", "Merc 240D", "Volvo", "Duster 360"))
sparse <- `rownames<-`(d, c(3, 7, 8, 21, 40, 112))
quotable <- transform(d, seen = format(seen))
shown <- function(file, x, ...) writeLines(capture.output(print(x, ...)), file)

write.table(quotable, "table.txt")
write.table(quotable, "table-no-row-names.txt", row.names = FALSE)
write.table(quotable, "table-blanks.txt", na = "")
write.table(quotable, "table-commas.txt", dec = ",")
write.table(cbind(quotable, note = c('said "ok", left', "two\nlines", "a;b", "", "c", "d")), "table-notes.txt")
write.table(d, "table-tabs.txt", sep = "\t", quote = FALSE)
write.table(quotable, "table-col-names-na.txt", col.names = NA)
write.csv2(d, "csv2.txt")
shown("print.txt", d)
shown("print-no-row-names.txt", d, row.names = FALSE)
shown("print-left.txt", d, right = FALSE)
shown("print-named.txt", named)
shown("print-subset.txt", sparse)
shown("print-quoted.txt", d, quote = TRUE)
options(OutDec = ",")
shown("print-commas.txt", d)
