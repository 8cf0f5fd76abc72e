#include <fmt/format.h>
#include <vtkDataSetReader.h>
#include <vtkPointData.h>
#include <vtkUnstructuredGrid.h>
#include <vtkXMLUnstructuredGridReader.h>

#include "io/reading.hpp"
#include "io/table/dates.hpp"

namespace gmls::test {

TEST_CASE("tables: a unit of angle counts, and bare angles that may be radians are refused") {
  for (const char* header : {"lon [rad],lat [rad]", "Longitude (radians),Latitude (radians)",
                             "lon_rad,lat_rad", "lon/rad,lat/rad", "lon,lat\nrad,rad"}) {
    CAPTURE(header);
    const Cloud cloud = read_text(fmt::format("{}\n3.141592653589793,-1.5708\n1,0\n", header));
    CHECK(cloud.geographic);
    CHECK_NEAR(cloud.coordinates[0], 180, 1e-12);
    CHECK(cloud.coordinates[1] == -90);
  }
  CHECK(read_text("lon (°W),lat (deg S)\n70,33\n71,34\n").coordinates ==
        std::vector<double>{-70, -33, -71, -34});
  const std::string small = "0.5,0.25\n1,0\n";
  const std::vector<double> degrees{0.5, 0.25, 1, 0};
  check_mentions(complaint("lon,lat\n" + small),
                 {"radians", "[rad]", "[deg]", "`geographic = true`"});
  CHECK(read_text("lon [degrees],lat [degrees]\n" + small).coordinates == degrees);
  CHECK(read_text("lon,lat\ndegrees_east,degrees_north\n" + small).coordinates == degrees);
  CHECK(read_text("lon,lat\n7,0\n" + small).coordinates[0] == 7);
  const TemporaryFolder folder;
  write_cloud(folder / "a.csv", read_text("lon,lat\n" + small, "a.csv", {.geographic = true}));
  CHECK(read_cloud(folder / "a.csv").coordinates == degrees);
}

TEST_CASE("tables: spaces in a cell do not separate it") {
  for (const char* text :
       {"site\tx\ty\nSite 1\t0.5\t1\nSite 2\t2\t3\n",
        "site name\tx\ty\nSite 1\t0.5\t1\nSite 2\t2\t3\n", "Site 1\t0.5\t1\nSite 2\t2\t3\n",
        "x;y;site\n0,5;1;Site 1\n2;3;Km 1 2 3 4\n"}) {
    CAPTURE(text);
    const Cloud cloud = read_text(text);
    CHECK(cloud.coordinates == std::vector<double>{0.5, 1, 2, 3});
    CHECK(cloud.texts.at(0).values[0] == "Site 1");
  }
  CHECK(read_text("site,kind,x,u\nSite 1,well,0,\nSite 2,well,1,5\nSite 3,pond,2,5\n").size() == 3);
  CHECK(read_text("1 200\t300\n2 400\t500\n").dimension == 3);
  CHECK(read_text("1 200 300\n2 400 500\n").dimension == 3);
  CHECK(read_text("1,5 200,5\n2,5 300,5\n").coordinates == std::vector{1.5, 200.5, 2.5, 300.5});
}

TEST_CASE("tables: separators of thousands are read where they are plain, and else named") {
  for (const char* text :
       {"x,u\n0,\"1,234.0\"\n1,\"-2,000,000\"\n", "x;u\n0;1.234,0\n1;-2.000.000\n",
        "x;u\n0;1 234,0\n1;-2\u202F000\u202F000\n", "x\tu\n0\t1'234\n1\t-2'000'000\n",
        "x,u\n0.5,\"1,234\"\n1,-2000000\n", "x;u\n0,5;1.234\n1;-2000000\n"}) {
    CAPTURE(text);
    CHECK(read_text(text).field("u").values == std::vector<double>{1234, -2e6});
  }
  for (const char* text : {"x,u\n0,\"1,234\"\n1,999\n", "x,u\n0,1.5\n1,\"1,234\"\n",
                           "x,u\n0,1,234.5\n", "x,u\n0,1\n1,1,234.5\n", "x;u\n0.5;1,5\n",
                           "x\tu\n0\t950\n1\t1.050\n", "x;u\n0;950\n1;1,050\n"}) {
    CAPTURE(text);
    check_mentions(complaint(text), {"thousands"});
  }
  check_mentions(notes_of(read_text("x;u\n0;950\n1;1.051\n")), {"warning", "thousands"});
}

TEST_CASE("tables: a row of totals is no point") {
  for (const auto& [middle, end] : {std::pair{"", "Total,7,7\n"},
                                    {"", "Sum:,,\nAverage,1.75,1.75\n"},
                                    {"", ",7,7\n"},
                                    {"", "4,Total,7\n"},
                                    {"Subtotal,3,4\n", "Subtotal,4,3\nGrand Total,7,7\n"}}) {
    CAPTURE(end);
    const Cloud cloud =
        read_text(fmt::format("name,x,y\na,1,2\nb,2,2\n{}c,2,1\nd,2,2\n{}", middle, end));
    CHECK(cloud.coordinates == std::vector<double>{1, 2, 2, 2, 2, 1, 2, 2});
    check_mentions(notes_of(cloud), {"warning: line", "totals"});
  }
  CHECK(read_text("x\n1\n2\n3\n").size() == 3);
  CHECK(read_text("kind,x\nmin,1\nmax,2\nmin,5\nmax,4\n").size() == 4);
  CHECK(read_text("brand,x\nShell,1\nTotal,5\nEsso,2\n").size() == 3);
}

TEST_CASE("tables: text and long integers come back as they were") {
  const std::string text =
      "x,id,zip,plot,note\n0,12,01234,1,Site 7\n1,1152921504606846983,98765,2a,\" a, "
      "\"\"b\"\"\nc\"\n2,-3,00007,2b,\n3,4,0,3,\"Lot 5 #2\"\n4,5,1,4,=Z\xFCrich\n";
  const Cloud cloud = read_text(text);
  CHECK(cloud.field("zip").values[0] == 1234);
  const TemporaryFolder folder;
  for (const char* name : {"a.csv", "a.tsv"}) {
    write_cloud(folder / name, cloud);
    write_cloud(folder / "back.csv", read_cloud(folder / name));
    CHECK(folder.read("back.csv") == text);
  }
  write_cloud(folder / "a.txt", cloud);
  CHECK(read_cloud(folder / "a.txt").texts.back().values[1] == " a, \"b\" c");
  const auto check_arrays = [&](auto reader, const char* name) {
    write_cloud(folder / name, cloud);
    reader->SetFileName((folder / name).c_str());
    reader->Update();
    vtkPointData& arrays = *reader->GetOutput()->GetPointData();
    CHECK(arrays.GetArray("id")->GetVariantValue(1).ToLongLong() == (1LL << 60) + 7);
    CHECK(arrays.GetAbstractArray("note")->GetVariantValue(3).ToString() == "Lot 5 #2");
    CHECK(read_cloud(folder / name).field("id").values[2] == -3);
  };
  check_arrays(vtkNew<vtkXMLUnstructuredGridReader>(), "a.vtu");
  check_arrays(vtkNew<vtkDataSetReader>(), "a.vtk");

  Cloud changed = read_text("x,id\n0,007\n1,8\n");
  changed.fields[0].values[0] = 9;
  write_cloud(folder / "a.csv", changed);
  CHECK(folder.read("a.csv") == "x,id\n0,9\n1,8\n");
}

TEST_CASE("tables: dates and clock times are seconds") {
  for (const char* cell :
       {"2024-01-31T14:30:00Z", "2024/01/31 14:30", "31.01.2024 14:30", "1/31/24 2:30 PM",
        "31-Jan-2024 14:30:00.0", "January 31, 2024, 14:30", "2024-01-31T16:30+02:00"}) {
    CAPTURE(cell);
    CHECK(detail::parse_instants({cell}).value().seconds[0] == 1706711400);
  }
  CHECK(detail::parse_instants({"12:05 am", "9:00"}).value().seconds ==
        std::vector<double>{300, 32400});
  CHECK(detail::parse_instants({"01/02/2024"}).value().is_ambiguous);
  CHECK_FALSE(detail::parse_instants({"01/02/2024", "13/02/2024"}).value().is_ambiguous);
  CHECK_FALSE(detail::parse_instants({"01.02.2024"}).value().is_ambiguous);
  CHECK_FALSE(detail::parse_instants({"2023-02-29"}));
}

TEST_CASE("text with a byte-order mark is decoded for every format") {
  for (const auto& [name, text] : {std::pair{"a.obj", "v 0 0 0\rv 2 0 0\rv 0 1 0\r"},
                                   {"a.node", "3 2 0 0\r\n1 0 0\r\n2 2 0\r\n3 0 1\r\n\x1A"},
                                   {"a.vtk",
                                    "# vtk DataFile Version 3.0\nt\nASCII\nDATASET "
                                    "POLYDATA\nPOINTS 3 double\n0 0 0 2 0 0 0 1 0\n"}}) {
    std::string wide = "\xFE\xFF";
    for (const char c : std::string_view(text)) wide.append({'\0', c});
    for (const std::string& bytes : {wide, std::string("\xEF\xBB\xBF") + text})
      CHECK(read_text(bytes, name).coordinates == std::vector<double>{0, 0, 2, 0, 0, 1});
    check_mentions(complaint(wide + "x", name), {"UTF-16", "cut short"});
  }
  check_mentions(complaint(std::string("x\0\n\0", 4)), {"UTF-16", "UTF-8"});
}

}  // namespace gmls::test
