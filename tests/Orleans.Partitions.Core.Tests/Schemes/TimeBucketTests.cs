using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Time;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Tests.Schemes;

public class TimeBucketTests
{
    private const long Second = 1_000_000;
    private const long StartOf1900 = -2_208_988_800;
    private const long StartOf2100 = 4_102_444_800;

    private static readonly BucketUnit[] Units = Enum.GetValues<BucketUnit>();
    private static readonly Field Instants = DeltaTypes.Field("ts", DeltaTypes.Timestamp);

    // Among them are clocks that change at midnight, across midnight and by half an hour, and a day that was skipped.
    public static TheoryData<string> TenZones =>
        [
            "UTC",
            "Europe/Berlin",
            "America/New_York",
            "America/Sao_Paulo",
            "America/St_Johns",
            "Asia/Kolkata",
            "Asia/Kathmandu",
            "Australia/Lord_Howe",
            "Pacific/Apia",
            "Pacific/Chatham",
        ];

    [Theory]
    [Trait("Suite", "Long")]
    [MemberData(nameof(TenZones))]
    public void Buckets_AgreeWithDateTrunc(string zone)
    {
        // An hour is compared as the clocks show it, since they may have skipped the instant of its start.
        // Most instants are from 1900 to 2100, and one in twenty is as late as the year 9000.
        var rules = Zones.RulesOf(zone);

        // DuckDB's and NodaTime's copies of the database differ on when Brazil's summer time ended in these years.
        var isDisputed = zone == "America/Sao_Paulo" ? "year(ts) IN (1965, 1966)" : "false";
        var expected = Duck.Query(
            $"""
            SET TimeZone = {Duck.Quote(zone)};
            WITH micros AS (
                SELECT {StartOf1900 * Second} + (hash(range, {Duck.Quote(zone)})
                    % ({(StartOf2100 - StartOf1900) * Second} * if(range % 20 = 0, 35, 1)))::BIGINT AS us
                FROM range(101500)
                UNION ALL SELECT unnest([0, {string.Join(", ", AroundChanges(rules).Prepend(-1))}]::BIGINT[])),
            instants AS (SELECT us, make_timestamptz(us) AS ts FROM micros)
            SELECT us, epoch(date_trunc('hour', ts::TIMESTAMP))::BIGINT, epoch(date_trunc('day', ts)::DATE)::BIGINT,
                epoch(date_trunc('month', ts)::DATE)::BIGINT, epoch(date_trunc('year', ts)::DATE)::BIGINT
            FROM instants WHERE NOT ({isDisputed})
            """
        );
        long[] instants = [.. expected.Select(row => (long)row[0])];

        Assert.True(instants.Length > 100_000);
        foreach (var unit in Units)
        {
            var actual = Assign(new TimeBuckets(unit, Instants, rules), Column(Instants.DataType, instants));
            var wrong = expected.Where((row, index) => (long)row[1 + (int)unit] != actual[index]);
            Assert.Empty(wrong.Take(5).Select(row => $"{unit}: {string.Join(' ', row)}"));
        }
    }

    [Theory]
    [MemberData(nameof(TenZones))]
    public void WhatIsClaimedOfABucket_HoldsForItsValues(string zone)
    {
        var rules = Zones.RulesOf(zone);
        long[] instants = [.. AroundChanges(rules).Concat([long.MinValue, -1, 0, long.MaxValue]).Order()];
        var column = Column(Instants.DataType, instants);
        var all = Units.Select(unit => new TimeBuckets(unit, Instants, rules)).ToList();
        all.Add(new TimeBuckets(BucketUnit.Hour, Instants, ZoneRules.Utc));
        var assigned = all.ToDictionary(buckets => buckets, buckets => Assign(buckets, column));

        foreach (var (buckets, found) in assigned)
        {
            for (var row = 0; row < instants.Length; row++)
            {
                var (low, high) = buckets.BoundsOf(found[row]);
                Assert.InRange(instants[row], low.Data.Fixed<long>()[0], high.Data.Fixed<long>()[0]);
                Assert.True(row == 0 || found[row - 1] <= found[row] || buckets.InterleavesWithNext(found[row]));
                foreach (var (outer, foundOuter) in assigned)
                {
                    Assert.True(outer.Enclosing(buckets, found[row]) is not { } claim || claim == foundOuter[row]);
                }
            }
        }
    }

    [Theory]
    [InlineData("Europe/Berlin", "2024-03-31T12:00:00Z", 23)]
    [InlineData("Europe/Berlin", "2024-10-27T12:00:00Z", 25)]
    [InlineData("America/Sao_Paulo", "2017-10-15T12:00:00Z", 23)]
    [InlineData("Australia/Lord_Howe", "2024-04-07T00:00:00Z", 24.5)]
    [InlineData("Europe/Berlin", "8024-10-27T12:00:00Z", 25)]
    public void ADay_IsAsLongAsTheClocksMakeIt(string zone, string instant, double hours)
    {
        var days = new TimeBuckets(BucketUnit.Day, Instants, Zones.RulesOf(zone));

        var day = days.BucketAt(DateTimeOffset.Parse(instant, null).ToUnixTimeSeconds());

        var (low, high) = days.BoundsOf(day);
        Assert.Equal(hours * 3600 * Second, high.Data.Fixed<long>()[0] - low.Data.Fixed<long>()[0] + 1);
        Assert.Equal(instant[..10], days.Label(day));
        Assert.False(days.InterleavesWithNext(day));
    }

    [Theory]
    [InlineData("year", "date", "-5877641", "1969", "5881580")]
    [InlineData("hour", "date", "-5877641-06-23", "1969-12-31", "5881580-07-11")]
    [InlineData("month", "timestamp", "-290308-12", "1969-12", "294247-01")]
    [InlineData("hour", "timestamp_ntz", "-290308-12-21T19", "1969-12-31T23", "294247-01-10T04")]
    public void Cells_AreInTimeOrderFromNullToTheEndOfTheType(string unit, string type, params string[] labels)
    {
        IArrowArray column = type switch
        {
            "date" => new Date32Array(
                new Int32Array.Builder().AppendRange([int.MinValue, -1, int.MaxValue]).Build().ValueBuffer,
                ArrowBuffer.Empty,
                3,
                0,
                0
            ),
            "timestamp" => Column(DeltaTypes.Timestamp, [long.MinValue, -1, long.MaxValue]),
            _ => Column(DeltaTypes.TimestampNtz, [long.MinValue, -1, long.MaxValue]),
        };
        var keys = Concat.Arrays([Arrays.Nulls(column.Data.DataType, 1), column]);
        var scheme = SchemeCatalog.Create(new() { By = $"{unit}:ts" }, SchemaOf(column.Data.DataType));

        var cells = Route(scheme, keys);

        Assert.Equal(labels.Select(label => $"ts in {label}").Prepend("ts is null"), cells.Select(scheme.Describe));
        Assert.Equal(cells, cells.Order(scheme.Cells));
    }

    [Fact]
    public void AStoredLayout_KeepsTheRulesThatItWasPlannedWith()
    {
        // Stands for a release of the database in which Berlin kept winter time all year.
        var options = new LayoutOptions { By = "day:ts", Zone = "Europe/Berlin" };
        var schema = SchemaOf(Instants.DataType);
        var planned = SchemeCatalog.Create(options, schema, new ZoneRules([(ZoneRules.Horizon, 3600)]).Text);
        var lateInJuly = Batches.Column(new[] { new DateTimeOffset(2024, 7, 1, 22, 30, 0, TimeSpan.Zero) });

        var stored = Layout.Read(new Layout(1, planned, options, []).ChangesFrom(null), schema).Scheme;

        var fresh = SchemeCatalog.Create(options, schema);
        Assert.Equal("ts in 2024-07-01", stored.Describe(Route(stored, lateInJuly)[0]));
        Assert.Equal("ts in 2024-07-02", fresh.Describe(Route(fresh, lateInJuly)[0]));
        Assert.False(stored.IsAlike(fresh));
    }

    [Theory]
    [InlineData("hour", 3600, "day:ts")]
    [InlineData("day", 86_400, "month:ts")]
    [InlineData("month", 31 * 86_400, "year:ts")]
    public void TooManyBuckets_AreRefusedWithASchemeThatTakesTheRows(string unit, long step, string advised)
    {
        var schema = SchemaOf(Instants.DataType);
        var keys = Column(Instants.DataType, [.. Enumerable.Range(0, 100_001).Select(row => row * step * Second)]);

        var error = Assert.Throws<InvalidInputException>(() =>
            Route(SchemeCatalog.Create(new() { By = $"{unit}:ts" }, schema), keys)
        );

        Assert.Contains($"use {advised}", error.Message);
        Assert.Equal(keys.Length, Route(SchemeCatalog.Create(new() { By = advised }, schema), keys).Count);
    }

    [Theory]
    [InlineData("day:id", null, "need a date or a timestamp")]
    [InlineData("day:ts,id", null, "--then-by hash:id")]
    [InlineData("day:ts", "Berlin", "Did you mean 'Europe/Berlin'?")]
    [InlineData("day:local", "Europe/Berlin", "local already")]
    [InlineData("hash:id", "Europe/Berlin", "not to hash")]
    public void BadOptions_SayWhatToDo(string by, string zone, string message)
    {
        var rows = Batches.Of(("id", new[] { 1 }), ("ts", new DateTimeOffset[1]), ("local", new DateTime[1]));

        var error = Assert.Throws<InvalidOptionException>(() =>
            LayoutPlanning.Validate(new() { By = by, Zone = zone }, rows.Schema)
        );

        Assert.Contains(message, error.Message);
    }

    /// <summary>Instants close to each change of the clocks from 1900 to 2030, where random ones seldom fall.</summary>
    private static IEnumerable<long> AroundChanges(ZoneRules rules)
    {
        const long StartOf2030 = 1_893_456_000;
        long[] seconds = [-3600, -1800, -30, 0, 1799, 1800, 3570, 3600];
        for (var change = rules.NextChange(StartOf1900); change < StartOf2030; change = rules.NextChange(change))
        {
            yield return (change * Second) - 1;
            foreach (var distance in seconds)
            {
                yield return (change + distance) * Second;
            }
        }
    }

    private static Schema SchemaOf(IArrowType type) => new([DeltaTypes.Field("ts", type)], metadata: null);

    private static TimestampArray Column(IArrowType type, long[] microseconds)
    {
        var values = new Int64Array.Builder().AppendRange(microseconds).Build().ValueBuffer;
        return new TimestampArray((TimestampType)type, values, ArrowBuffer.Empty, microseconds.Length, 0, 0);
    }

    private static long[] Assign(TimeBuckets buckets, TimestampArray column)
    {
        var found = new long[column.Length];
        buckets.Assign(column.Data, found);
        return found;
    }

    private static List<string> Route(Scheme scheme, IArrowArray keys)
    {
        var router = scheme.Routing.CreateRouter([], default, Partitioners.None);
        var slots = new int[keys.Length];
        router.Route([keys], firstRow: 0, slots);
        return [.. slots.Select(slot => router.Cells[slot])];
    }
}
