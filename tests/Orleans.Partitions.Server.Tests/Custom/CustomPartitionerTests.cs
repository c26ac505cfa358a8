using Apache.Arrow;
using Orleans.Partitions.Server.Tests.Spatial;

namespace Orleans.Partitions.Server.Tests.Custom;

public sealed class CustomPartitionerTests : IAsyncDisposable
{
    private static readonly LayoutOptions ByDigit = new() { By = "custom:digit", Band = Sky.Band };

    private readonly TestStore _store;
    private IPartitioner _digit = new Digit("last");

    public CustomPartitionerTests() =>
        _store = new(options =>
        {
            options.AddPartitioner("picky", new Picky());
            if (_digit is not null)
            {
                options.AddPartitioner("digit", _digit);
            }
        });

    public ValueTask DisposeAsync() => _store.DisposeAsync();

    [Fact]
    public async Task RowsGoWhereThePartitionerSays_AndTablesOfOneIdentityJoinInPlace()
    {
        var (table, alike) = (
            await _store.LoadAsync(Ids.Rows(0, 1500), ByDigit),
            await _store.LoadAsync(Ids.Rows(0, 50), ByDigit)
        );
        await table.AppendAsync(Ids.Rows(1500, 100));
        var description = await _store.AssertSettledAsync(table, 1600);
        Assert.All(description.Partitions, partition =>
            Assert.Equal(
                partition.Region.Split(',')[0],
                Duck.Scalar<string>(
                    $"SELECT DISTINCT 'digit = ' || (id % 10) FROM {_store.Sql(table, partition.Files)}"
                )
            )
        );

        var joined = table.JoinAsync(alike, ["id"]);
        Assert.Equal((50, 0), ((await joined.RowsAsync()).Length, (await joined).Explanation.RowsShuffled));
    }

    [Theory]
    [InlineData(13, "gave partition 2 to row 4 (id = 13)")]
    [InlineData(17, "threw InvalidOperationException on row 4 (id = 17): Not 17")]
    public async Task APartitionerThatFails_IsNamedWithItsRow_AndNothingIsCommitted(int bad, string words)
    {
        var table = await _store.LoadAsync(Ids.Rows(0, 10), new() { By = "custom:picky" });
        Assert.Contains(
            words,
            (await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(Ids.Rows(bad - 3, 4)))).Message
        );
        Assert.Contains(
            words,
            (await Assert.ThrowsAsync<InvalidInputException>(() => table.AppendAsync(Ids.Rows(bad - 3, 4)))).Message
        );
        await _store.AssertHoldsAsync(table, 10);
    }

    [Fact]
    public async Task WithoutItsPartitioner_ATableIsReadButNotWritten()
    {
        var name = (await _store.LoadAsync(Ids.Rows(0, 50), ByDigit)).Name;
        await _store.RestartAsync(() => _digit = null);
        var table = _store.Store.GetTable(name);
        Assert.Contains(
            "'digit'",
            (await Assert.ThrowsAsync<InvalidOptionException>(() => table.AppendAsync(Ids.Rows(50, 1)))).Message
        );
        await Assert.ThrowsAsync<InvalidOptionException>(() => _store.LoadAsync(Ids.Rows(0, 1), ByDigit));
        Assert.Equal([7L], await table.ReadAsync(new() { Where = "id = 7" }).IdsAsync());
        await _store.AssertHoldsAsync(table, 50);
    }

    [Fact]
    public async Task AnotherRuleUnderTheSameName_IsRefusedUntilTheTableIsRepartitioned()
    {
        var name = (await _store.LoadAsync(Ids.Rows(0, 50), ByDigit)).Name;
        await _store.RestartAsync(() => _digit = new Digit("tens"));
        var table = _store.Store.GetTable(name);
        Assert.Contains(
            "repartition",
            (await Assert.ThrowsAsync<TableConflictException>(() => table.LoadAsync(Ids.Rows(50, 1)))).Message
        );
        await table.RepartitionAsync(new() { By = ByDigit.By });
        await table.LoadAsync(Ids.Rows(50, 1));
        Assert.Equal(
            [10, 10, 10, 10, 10, 1, 0, 0, 0, 0],
            (await _store.AssertSettledAsync(table, 51)).Partitions.Select(partition => partition.Rows)
        );
    }

    private sealed class Digit(string place) : IPartitioner
    {
        public IReadOnlyList<string> Columns => ["ID"];

        public int Count => 10;

        public string Identity => place;

        public void Partition(RecordBatch keys, Span<int> partitions)
        {
            var ids = ((Int64Array)keys.Column(0)).Values;
            for (var row = 0; row < ids.Length; row++)
            {
                partitions[row] = (int)(ids[row] / (place == "tens" ? 10 : 1) % 10);
            }
        }
    }

    private sealed class Picky : RowPartitioner
    {
        public override IReadOnlyList<string> Columns => ["id"];

        public override int Count => 2;

        public override string Identity => "picky";

        public override int Partition(PartitionKey key) =>
            key.GetInt64(0) switch
            {
                13 => 2,
                17 => throw new InvalidOperationException("Not 17."),
                _ => 0,
            };
    }
}
