// What texts and whole columns are read as.
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "core/base/parse_number.hpp"
#include "core/columns/dates.hpp"
#include "core/columns/encoding.hpp"
#include "core/columns/numbers.hpp"
#include "core/columns/spelling.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::columns {
namespace {

using Role = Column::Role;
using Texts = std::vector<std::string>;

TEST(Quantities, HaveTheirValuesAndUnits) {
  const std::vector<std::tuple<const char*, char, double, const char*>> cases{
      {"$1,234.50", '.', 1234.5, "$"},
      {"-$5", '.', -5, "$"},
      {"$-5", '.', -5, "$"},
      {"($5.25)", '.', -5.25, "$"},
      {"(12)", '.', -12, ""},
      {"1.234,5 €", ',', 1234.5, "€"},
      {"EUR 7", '.', 7, "EUR"},
      {"12.3%", '.', 0.123, "%"},
      {"12,3\u00A0%", ',', 0.123, "%"},
      {"5kg", '.', 5, "kg"},
      {"36 Months", '.', 36, "month"},
      {"\u22124 °C", '.', -4, "°c"},
      {"80 m2", '.', 80, "m2"},
      {"12,34,567", '.', 1234567, ""},
      {"1 200 km/h", '.', 1200, "km/h"}};
  for (const auto& [text, mark, value, unit] : cases) {
    const Quantity found = read_quantity(text, mark).value_or(Quantity{NAN, ""});
    EXPECT_EQ(found.value, value) << text;
    EXPECT_EQ(found.unit, unit) << text;
  }
  for (const char* text :
       {"V45", "3+", "1-2", "1,23", "$", "--5", "(-5)", "1.2.3", "CAD12", "5 big dogs"})
    EXPECT_FALSE(read_quantity(text, '.')) << text;
}

TEST(ShortNumbers, GetTheBitsThatAFullParserGives) {
  std::mt19937_64 random(1);
  Texts texts;
  for (int i = 0; i < 20000; ++i) {
    std::string text = std::to_string(random()).substr(0, 2 + random() % 16);
    texts.push_back((i % 2 == 0 ? "-" : "") + text.insert(random() % text.size(), "."));
  }
  const Matrix read = encode_to_learn(Table().add_texts("x", texts), {}).rows;
  for (Index i = 0; i < read.rows(); ++i) ASSERT_EQ(read(i, 0), parse_number(texts[i])) << texts[i];
}

TEST(Dates, AreDaysSince1970) {
  // 29 February 2024 is day 54 * 365 + 13 + 59.
  for (const char* text :
       {"2024-02-29", "2024/2/29", "29.02.2024", "29/2/24", "29-Feb-2024", "29 February 2024",
        "Feb 29, 2024", "2024-02-29T00:00:00Z", "2024-02-29 02:00+02:00",
        "Thu, 29 Feb 2024 00:00:00 GMT", "Thursday, February 29, 2024", "2024-02-29 (Thu)",
        "2024-02-28 19:00 EST", "2024-02-29 01:00 UTC+1", "Thu Feb 29 01:00:00 CET 2024",
        "Thu Feb 29 2024 09:00:00 GMT+0900 (Japan Standard Time)", "2024-02-29 02:00:00 +0200 EET",
        "2024-02-29T01:00+01:00[Europe/Rome]"})
    EXPECT_EQ(read_date(text, true), 19782) << text;
  EXPECT_EQ(read_date("2/29/2024 6:00 PM", false), 19782.75);
  EXPECT_EQ(read_date("2024-03", false), 19783);
  EXPECT_EQ(read_time("12:30:01 am"), 1801);
  for (const char* text : {"2023-02-29", "1.2.10", "10-14", "2024-02-29x", "3 4 2024",
                           "mayor 5 2020", "Sunny 2024-02-29", "2024-02-29 10:00 or later"})
    EXPECT_FALSE(read_date(text, true)) << text;
  const Table::Date moment(std::chrono::microseconds(-1));
  EXPECT_EQ(write_date(moment), "1969-12-31 23:59:59.999999");
}

TEST(Vocabulary, MatchesOtherSpellingsUnlessTheyAreAmbiguous) {
  const Texts texts{"True", "1", ">50K", "caf\u00E9", "cat", "Cat", "9007199254740993"};
  const Vocabulary known(texts);
  EXPECT_EQ(known.find("TRUE"), 0);
  EXPECT_EQ(known.find("1.0"), 1);
  EXPECT_EQ(known.find(">50K."), 2);
  EXPECT_EQ(known.find("CAFE\u0301"), 3);
  EXPECT_EQ(known.find("Cat"), 5);
  EXPECT_FALSE(known.find("CAT"));
  EXPECT_FALSE(known.find("9007199254740992"));
  const Texts mixed{"False", "1"};
  EXPECT_EQ(Vocabulary(mixed).find("0"), 0);
  EXPECT_EQ(Vocabulary(mixed).find("TRUE"), 1);
}

/// `count` rows: the odd texts, and then `usual(row)`.
template <typename Usual>
Table column_of(Texts odd, const Usual& usual, int count = 200) {
  for (int row = static_cast<int>(odd.size()); row < count; ++row) odd.push_back(usual(row));
  Table table;
  table.add_texts("x", std::move(odd)).add_numbers("other", std::vector<double>(count, 0.5));
  return table;
}

std::string measured(int row) { return std::to_string(row) + ".25"; }
std::string rated(int row) { return std::to_string(row % 4); }
std::string coded(int row) { return std::to_string(400 + row % 40); }

Role role_of(const Table& table) { return encode_to_learn(table, {}).columns[0].role; }

TEST(Kinds, FollowWhatMostOfAColumnIs) {
  EXPECT_EQ(role_of(column_of({"None", "-", ".", "NaN", "#N/A"}, measured)), Role::numeric);
  EXPECT_EQ(role_of(column_of({"more", "more", "more"}, rated)), Role::categorical);
  EXPECT_EQ(role_of(column_of({"5+"}, rated)), Role::categorical);
  EXPECT_EQ(role_of(column_of({"V45", "E885"}, coded)), Role::categorical);
  EXPECT_EQ(role_of(column_of({}, [](int row) { return "note " + measured(row); })), Role::ignored);
  const Table grades = column_of({}, [](int row) { return row % 2 == 0 ? "None" : "Mild"; });
  EXPECT_EQ(encode_to_learn(grades, {}).columns[0].categories, (Texts{"Mild", "None"}));
}

TEST(Kinds, RefuseStrayTextsRatherThanLoseAMeasurement) {
  for (const Texts& odd : {Texts{"oops"}, Texts(150, "missing"), Texts{"l2.5", "O7.5"},
                           Texts{"1,5", "2,5"}, Texts{"5 kg"}, Texts{"#REF!", "inf"}})
    EXPECT_THROW(role_of(column_of(odd, measured)), InputError) << odd[0];
  EXPECT_THROW(role_of(column_of({"oops"}, rated)), InputError);
  EXPECT_THROW(role_of(column_of(Texts(50, "€3"), [](int row) { return "$" + measured(row); })),
               InputError);
}

Matrix read_after(const Texts& training, const Texts& test) {
  Classifier classifier({.device = "cpu", .threads = 1, .notice = [](std::string_view) {}});
  classifier.fit(Table().add_texts("x", training), std::vector<int>(training.size()));
  return classifier.encode(Table().add_texts("x", test));
}

TEST(WhatAModelKnows, IsNotGuessedAgain) {
  EXPECT_EQ(read_after({"1,5", "2.000,5"}, {"1.000"})(0, 0), 1000);
  EXPECT_EQ(read_after({"1.5", "2,000.5"}, {"1,000"})(0, 0), 1000);
  EXPECT_EQ(read_after({"1,5", "2,5"}, {"1.25"})(0, 0), 1.25);
  EXPECT_EQ(read_after({"13/01/1970", "14/01/1970"}, {"02/01/1970"})(0, 0), 1);
  EXPECT_EQ(read_after({"01/13/1970", "01/14/1970"}, {"02/01/1970"})(0, 0), 31);
  EXPECT_EQ(read_after({"2", "4", "more", "2", "4", "more"}, {"4.0"}), (Matrix{{0, 1, 0}}));
  EXPECT_THROW(read_after({"5 kg", "6 kg"}, {"5 lb"}), InputError);
  EXPECT_EQ(read_after({"0", "1"}, {"true"})(0, 0), 1);
  EXPECT_THROW(read_after({"5", "6"}, {"true"}), InputError);
  EXPECT_THROW(read_after({"true", "false"}, {"7"}), InputError);
  EXPECT_THROW(read_after({"2020-01-01", "2020-01-02"}, {"45000"}), InputError);
}

}  // namespace
}  // namespace mdlgbc::columns
