using System.Text;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Data;

public sealed class StatisticsTests
{
    [Fact]
    public void StringBounds_AreCutAsDeltaCutsThem()
    {
        var vectors = Reference.Vectors("delta_string_stats.jsonl");

        Assert.NotEmpty(vectors);
        Assert.All(vectors, vector =>
        {
            var (input, prefix) = (vector.GetProperty("input").GetString(), vector.GetProperty("prefix").GetInt32());
            Assert.Equal(
                vector.GetProperty("output").GetString(),
                vector.GetProperty("side").GetString() == "min"
                    ? StringBounds.Min(input, prefix)
                    : StringBounds.Max(input, prefix)
            );
        });
    }

    [Fact]
    public async Task FileOfSeveralRowGroups_GetsBoundsThatHoldEveryValue()
    {
        static Apache.Arrow.RecordBatch Row(
            long? id,
            double number,
            float tenth,
            string name,
            decimal price,
            long microseconds
        ) =>
            Batches.Of(
                ("id", new[] { id }),
                ("number", new[] { number }),
                ("tenth", new[] { tenth }),
                ("name", new[] { name }),
                ("price", new[] { price }),
                ("at", new[] { DateTimeOffset.UnixEpoch.AddTicks(microseconds * 10) }),
                ("day", new[] { new DateOnly(1969, 12, 31) })
            );
        using var table = new TestTable();
        var schema = Row(0, 0, 0, "", 0, 0).Schema;
        var file = await table.WriteAsync(
            Row(null, 1, 0.1f, "é", -0.05m, -1),
            Row(long.MaxValue, double.NaN, -0.1f, new string('a', 5000), 12m, 1001),
            Row(-4, 2, 0f, null, 0m, 0)
        );

        Assert.Equal(
            """
            {"numRecords":3,"minValues":{"id":-4,"tenth":-0.10000000149011612,"price":-0.0500,
            "at":"1969-12-31T23:59:59.999Z","day":"1969-12-31"},
            "maxValues":{"id":9223372036854775807,"tenth":0.10000000149011612,"price":12.0000,
            "at":"1970-01-01T00:00:00.002Z","day":"1969-12-31"},
            "nullCount":{"id":1,"number":0,"tenth":0,"name":1,"price":0,"at":0,"day":0}}
            """.Replace("\n", ""),
            file.Statistics
        );
        Assert.Equal(
            [
                new(-4L, long.MaxValue, 1),
                new(null, null, 0),
                new((double)-0.1f, (double)0.1f, 0),
                new(null, null, 1),
                new((Int128)(-500), (Int128)120_000, 0),
                new(-1000L, 2999L, 0),
                new(-1L, -1L, 0),
            ],
            StatisticsJson.Read(file.Statistics, schema)
        );
    }

    [Fact]
    public void OtherWritersStatistics_AreWidenedOrDropped()
    {
        var schema = Batches
            .Of(
                ("at", new DateTimeOffset[1]),
                ("number", new double[1]),
                ("price", new decimal[1]),
                ("name", new[] { "" }),
                ("id", new long[1])
            )
            .Schema;

        var columns = StatisticsJson.Read(
            """
            {"minValues":{"name":"東","id":"7"},
            "maxValues":{"at":"1969-12-31T16:00:00.000-08:00","number":"NaN","price":1.5E+3},
            "nullCount":{"id":{"a":1}}}
            """,
            schema
        );

        Assert.Equal([999L, null, null], columns[..3].Select(column => column.Max));
        Assert.Equal(Encoding.UTF8.GetBytes("東"), columns[3].Min);
        Assert.Equal(default, columns[4]);
        Assert.All(["", "[]", "{", null], json =>
            Assert.Equal(new ColumnStatistics[5], StatisticsJson.Read(json, schema))
        );
    }
}
