using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Tests.Planning;
using static Orleans.Partitions.Core.Tests.Planning.Rows;

namespace Orleans.Partitions.Core.Tests.Layouts;

public class LayoutTests
{
    private static readonly Dictionary<string, LayoutOptions> Refused = new()
    {
        ["Did you mean 'range'?"] = new() { By = "ragne:id" },
        ["as in hash:key"] = new() { By = "key" },
        ["needs the names of its key columns"] = new() { By = "hash" },
        ["named twice"] = new() { By = "hash:id, ID" },
        ["reads no column"] = new() { By = "round-robin:id" },
        ["For 4 partitions, use hash:key"] = Fixed("value:key", 4),
        ["use value:key"] = new() { By = "label:key" },
        ["from 1 to 100,000, not 0"] = Fixed("hash:id", 0),
        ["not 100,001"] = Fixed("hash:id", 100_001),
        ["Bounds belong to the range scheme"] = new() { By = "hash:id", Bounds = ["1"] },
        ["bounds or a count"] = Fixed("range:id", 2) with { Bounds = ["1"] },
        ["'20' follows '100'"] = new() { By = "range:id", Bounds = ["100", "20"] },
        ["'ten'"] = new() { By = "range:id", Bounds = ["ten"] },
        ["A box belongs"] = new() { By = "hash:id", Box = [0, 0, 0, 1, 1, 1] },
        ["Coordinates belong"] = new() { By = "hash:id", Coordinates = CoordinateSystem.Spherical },
        ["2 MiB, is above the maximum, 1 MiB"] = Banded("none", new() { MinBytes = 2 << 20, MaxBytes = 1 << 20 }),
        ["must be above zero"] = Banded("none", new() { MaxRows = 0 }),
        ["a count or a size band"] = Banded("none") with { Count = 2 },
    };

    public static TheoryData<string> Refusals => [.. Refused.Keys];

    [Theory]
    [MemberData(nameof(Refusals))]
    public async Task BadOptions_AreRefusedWithTheRemedy(string message)
    {
        var error = await Assert.ThrowsAsync<InvalidOptionException>(() =>
            SimulatedTable.OfAsync(Refused[message], Keyed(["a"]))
        );

        Assert.Contains(message, error.Message);
    }

    [Fact]
    public void MissingKeyColumn_IsNamed() =>
        Assert.Contains(
            "no column 'kye'",
            Assert
                .Throws<InvalidInputException>(() =>
                    LayoutPlanning.Validate(new() { By = "hash:kye" }, Counting(1).Schema)
                )
                .Message
        );

    [Fact]
    public async Task KeyColumnsWithOddNames_SurviveTheLog()
    {
        var table = await SimulatedTable.OfAsync(
            Fixed("hash:\"CITY, STATE\", a:b", 2),
            Batches.Of(("id", Numbers(1)), ("a:b", Numbers(1)), ("city, state", Numbers(1)))
        );

        Assert.Equal([2, 1], table.Layout.Scheme.Columns);
    }

    [Fact]
    public async Task NoCountBoundsOrBand_GivesTheDefaultBand()
    {
        Assert.Equal(SizeBand.Default, (await SimulatedTable.OfAsync(new(), Counting(1))).Layout.Band);
        Assert.Null((await SimulatedTable.OfAsync(Fixed("hash:id", 2), Counting(1))).Layout.Band);
    }

    [Fact]
    public async Task LaterOptions_MustAgreeWhereTheyAreGiven()
    {
        var layout = (await SimulatedTable.OfAsync(Fixed("hash:key", 4), Counting(9))).Layout;
        layout.RequireAgrees(new());
        layout.RequireAgrees(Fixed("Hash: KEY", 4));

        Assert.All(
            [
                new() { By = "hash:id" },
                new() { By = "range:key" },
                new() { Count = 5 },
                new() { Band = SmallBand },
                new LayoutOptions { Bounds = ["1"] },
            ],
            options =>
                Assert.Contains(
                    "repartition",
                    Assert.Throws<TableConflictException>(() => layout.RequireAgrees(options)).Message
                )
        );
    }

    [Fact]
    public async Task StoredForm_DoesNotChange()
    {
        var rows = Keyed(Numbers(250).Select(id => Math.Min(id, 50)));
        var layout = (await SimulatedTable.OfAsync(Banded("range:key"), rows)).Layout;

        Assert.Equal(
            new Dictionary<string, string>
            {
                ["orleans.partitions.layout"] =
                    """{"generation":1,"scheme":"range:key","minRows":25,"maxRows":100,"keyTypes":["long"],"""
                    + "\"keyColumns\":[\"key\"],\"parts\":1}",
                ["orleans.partitions.cells.0"] =
                    """{"cells":{"018000000000000031~":{"indivisibleAt":200},"~018000000000000031":{}}}""",
            },
            layout.ChangesFrom(null)
        );
    }

    [Fact]
    public async Task StoredForm_EscapesOddCharactersAsFormat1Does()
    {
        const string Column = "k<é&+'😀\\";
        var options = Banded($"range:{Column}", new() { MaxRows = 5_000 }) with { Bounds = ["<+>", "東京"] };

        var table = await SimulatedTable.OfAsync(options, Batches.Of((Column, new[] { "a" })));

        Assert.Equal(
            """{"generation":1,"scheme":"range:k\u003C\u00E9\u0026\u002B\u0027\uD83D\uDE00\\","""
                + "\"bounds\":"
                + """["\u003C\u002B\u003E","\u6771\u4EAC"],"maxRows":5000,"keyTypes":["string"],"keyColumns":"""
                + """["k\u003C\u00E9\u0026\u002B\u0027\uD83D\uDE00\\"],"parts":1}""",
            table.Layout.ChangesFrom(null)[LayoutHeader.Domain]
        );
    }

    [Theory]
    [InlineData("orleans.partitions.layout", "{")]
    [InlineData("orleans.partitions.layout", """{"generation":1,"scheme":"unknown:key","parts":1}""")]
    [InlineData("orleans.partitions.layout", """{"generation":1,"scheme":"hash:key","parts":2}""")]
    [InlineData("orleans.partitions.cells.0", "[]")]
    public async Task DamagedDomain_IsReportedAsDamage(string name, string text)
    {
        var domains = (await SimulatedTable.OfAsync(Fixed("hash:key", 2), Counting(1)))
            .Layout.ChangesFrom(null)
            .ToDictionary();
        domains["delta.rowTracking"] = "not ours";
        Assert.Equal(2, Layout.Read(domains, Counting(1).Schema).Cells.Count);

        domains[name] = text;
        Assert.Throws<TableDamagedException>(() => Layout.Read(domains, Counting(1).Schema));
    }

    [Fact]
    public async Task BoundsOfAnotherType_BreakTheLayout_EvenWhenTheOldTypeIsNotKnown()
    {
        var table = await SimulatedTable.OfAsync(Fixed("range:key", 2), Keyed([1, 2, 3, 4]));
        var parts = table.Layout.ChangesFrom(null).ToDictionary();
        Assert.Contains(
            "was of type integer, and is now of type long",
            Layout.Read(parts, Counting(1).Schema).Scheme.Fault
        );

        // The first release stores no types.
        parts[LayoutHeader.Domain] = (LayoutHeader.Parse(parts[LayoutHeader.Domain]) with { KeyTypes = null }).ToJson();
        var layout = Layout.Read(parts, Counting(1).Schema);

        Assert.Contains("were made for another type of 'key'", layout.Scheme.Fault);
    }

    [Fact]
    public async Task CellOfAnotherScheme_BreaksTheLayout()
    {
        var hashed = await SimulatedTable.OfAsync(Fixed("hash:key", 1), Counting(1));
        var domains = hashed.Layout.ChangesFrom(null).ToDictionary();
        domains[LayoutHeader.Domain] = domains[LayoutHeader.Domain].Replace("hash:key", "range:key");

        Assert.True(Layout.Read(domains, Counting(1).Schema).IsBroken);
    }

    [Fact]
    public async Task BrokenLayout_StaysBrokenOnItsWayToAClient()
    {
        var table = await SimulatedTable.OfAsync(Fixed("hash:key", 2), Keyed([1, 2, 3, 4]));
        var widened = Counting(1).Schema;
        var broken = table.Layout.With(widened);

        var received = Layout.Read(broken.ChangesFrom(null), widened);

        Assert.True(broken.IsBroken);
        Assert.Equal(broken.Scheme.Fault, received.Scheme.Fault);
    }

    [Fact]
    public async Task EditOfCellsThatAreGone_IsStale()
    {
        var layout = (await SimulatedTable.OfAsync(Banded("hash:key"), Counting(150))).Layout;
        var merge = LayoutEdit.Replace(1, ["0/2", "1/2"], "0/1", CellNote.None);

        Assert.Equal(["0/1"], layout.Apply(merge).Cells);
        Assert.Null(layout.Apply(merge).Apply(merge));
        Assert.Null(layout.Apply(merge with { Generation = 2 }));
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    public async Task FiftyThousandPartitions_SplitWithSmallCommitsAndCoalesce(string by)
    {
        var table = await SimulatedTable.OfAsync(
            Banded(by, new() { MaxRows = 12 }) with
            {
                Count = 50_000,
            },
            Counting(50_000),
            _ => 1
        );
        var whole = table.LastLayoutBytes;
        table.Append(Keyed(Numbers(100, 1_000_000).Select(key => by == "hash:key" ? 7 : key), 50_000));
        await table.SettleAsync();

        Assert.InRange(table.Layout.Cells.Count, 50_001, 50_100);
        Assert.InRange(table.LastLayoutBytes, 1, whole / 30);

        table.Coalesce(1_000);
        Assert.All(Planner.Plan(table.Manifest, new PlanContext()), step =>
            Assert.InRange(StepDecisions.RoutingFor(step, table.Manifest).ToJson().Length, 1, 1_000)
        );
    }

    [Fact]
    public async Task LaterLoadThatPassesTheLimitOnPartitions_IsRefused()
    {
        var layout = (await SimulatedTable.OfAsync(new() { By = "value:key" }, Counting(1))).Layout;
        var files = Numbers(Limits.Partitions + 1)
            .Select(key => new DataFile($"{key}", layout.RegionOf($"01{key:x16}"), 1, 1))
            .ToList();
        var table = Manifest.Create(layout, files[..10]);

        table.RequireRoomFor(files[..^1]);
        Assert.Contains(
            "100,001 partitions",
            Assert.Throws<InvalidInputException>(() => table.RequireRoomFor(files[10..])).Message
        );
    }

    [Fact]
    public async Task FiftyThousandEmptyPartitions_MergeInOneStep()
    {
        var table = new SimulatedTable(Counting(1).Schema);
        await table.CreateAsync(Fixed("round-robin", 50_000));
        await table.RepartitionAsync(new LayoutOptions { Band = SmallBand });

        Assert.Equal(1, await table.SettleAsync());
        Assert.Single(table.Layout.Cells);
    }
}
