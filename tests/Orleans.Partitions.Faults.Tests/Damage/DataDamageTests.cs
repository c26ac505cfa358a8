using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Damage;

[Trait("Suite", "Long")]
public sealed class DataDamageTests : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Ledger _ledger = new();
    private readonly FaultyProcess _process;

    public DataDamageTests() => _process = new FaultyProcess(_folder);

    public enum Harm
    {
        Missing,
        Truncated,
        Flipped,
    }

    private IPartitionTable Table => _process.Table;

    // Small files are hashed by every read. Large ones rely on page checksums.
    public static MatrixTheoryData<Harm, int> Harms => new(Enum.GetValues<Harm>(), [300, 60_000]);

    [Theory, MemberData(nameof(Harms))]
    public async Task DamagedFile_IsNamedAndLeftAlone_WhileTheOthersCarryOn(Harm harm, int count)
    {
        await _ledger.AddAsync(count, rows =>
            Table.LoadAsync(rows, Uncompressed(new LayoutOptions { By = "range:id", Bounds = ["99", "199"] }))
        );
        var partitions = (await Table.DescribeAsync()).Partitions;
        Assert.Equal(count > 300, partitions[2].Bytes > 128 << 10);
        var name = partitions[2].Files[0];
        var repair = Inflict(harm, name);

        Assert.Contains(name, Assert.Single((await Table.VerifyAsync()).Problems));
        await AssertNamesAsync(name, async () => await Batches.RowsAsync(await Table.ReadAsync()));
        await AssertNamesAsync(name, async () =>
            await Batches.RowsAsync(await Table.AggregateAsync(["name"], ["sum:id", "sum:k", "sum:x", "sum:y"]))
        );
        var elsewhere = await Table.ReadAsync(new ReadOptions { Where = $"id < {partitions[0].Rows}" });
        Assert.Equal(partitions[0].Rows, (await Batches.RowsAsync(elsewhere)).Length);

        await _ledger.AddAsync(10, rows => Table.AppendAsync(rows));
        await AssertNamesAsync(name, () => Table.RepartitionAsync(new LayoutOptions { By = "hash:id", Count = 2 }));
        var stuck = await Table.DescribeAsync();
        Assert.Equal([name], stuck.PendingFiles);
        Assert.Contains(name, Assert.Single(stuck.Problems));
        Assert.All(stuck.Partitions, partition => Assert.Single(partition.Files));

        repair();
        await Checker.AssertSoundAsync(Table, _process.Folder, _ledger);
    }

    [Fact]
    public async Task DamagedAppend_DoesNotHoldUpTheOthersInTheRoot()
    {
        await _ledger.AddAsync(200, rows => _process.LoadAsync(rows, BandedLayout.By("range:id")));
        await _ledger.AddAsync(20, rows => Table.AppendAsync(rows));
        var name = Assert.Single((await Table.DescribeAsync()).PendingFiles);
        var repair = Inflict(Harm.Flipped, name);
        await _ledger.AddAsync(200, rows => Table.AppendAsync(rows));

        await AssertNamesAsync(name, () => Table.SettleAsync());

        var stuck = await Table.DescribeAsync();
        Assert.Equal([name], stuck.PendingFiles);
        Assert.All(stuck.Partitions, partition => Assert.InRange(partition.Rows, 1, 100));
        repair();
        await Checker.AssertSoundAsync(Table, _process.Folder, _ledger);
    }

    [Fact]
    public async Task RestoredFile_IsNoLongerAProblem_EvenIfNothingRewritesIt()
    {
        var layout = new LayoutOptions
        {
            By = "range:id",
            Band = new SizeBand { MaxRows = 1000 },
        };
        await _ledger.AddAsync(200, rows => _process.LoadAsync(rows, layout));
        var name = Assert.Single((await Table.DescribeAsync()).Partitions).Files[0];
        var repair = Inflict(Harm.Missing, name);
        await AssertNamesAsync(name, () =>
            Table.RepartitionAsync(new LayoutOptions { Band = new SizeBand { MaxRows = 100 } })
        );
        await Table.RepartitionAsync(new LayoutOptions { Band = new SizeBand { MaxRows = 1000 } }, wait: false);

        repair();

        await Checker.AssertSoundAsync(Table, _process.Folder, _ledger);
    }

    /// <summary>
    /// Parquet's checksums leave out the headers of pages, which say how the pages are to be decoded.
    /// </summary>
    [Fact]
    public async Task FlippedBitInAPageHeader_NeverGivesOtherRows()
    {
        await _ledger.AddAsync(60_000, rows => Table.LoadAsync(rows, Uncompressed(new LayoutOptions())));
        var file = Assert.Single((await Table.FilesAsync()).Files);
        var bytes = File.ReadAllBytes(file);
        var expected = await SumsAsync();
        Assert.InRange(bytes.Length, 128 << 10, int.MaxValue);
        var headers = Duck.Query(
                $"SELECT dictionary_page_offset, data_page_offset FROM parquet_metadata({Duck.Quote(file)})"
            )
            .SelectMany(row => row)
            .OfType<long>();
        long[] bits = [.. headers.SelectMany(start => Enumerable.Range(0, 28 * 8).Select(bit => (start * 8) + bit))];
        new Random(Campaign.FirstSeed).Shuffle(bits);

        var wrong = new List<long>();
        foreach (var bit in bits.Take(10 * Campaign.Seeds))
        {
            byte[] flipped = [.. bytes];
            flipped[bit / 8] ^= (byte)(1 << (int)(bit % 8));
            File.WriteAllBytes(file, flipped);
            try
            {
                wrong.AddRange(await SumsAsync() == expected ? [] : [bit]);
            }
            catch (TableDamagedException error)
            {
                Assert.Contains(file, error.Message);
            }
        }

        Assert.Empty(wrong);

        async Task<string> SumsAsync()
        {
            var sums = await Table.AggregateAsync(["name"], ["count", "sum:id", "sum:k", "sum:x", "sum:y"]);
            var rows = (await Batches.RowsAsync(sums)).Select(row => string.Join(',', row));
            return string.Join(';', rows.Order(StringComparer.Ordinal));
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _process.DisposeAsync();
        _folder.Dispose();
    }

    private static LoadOptions Uncompressed(LayoutOptions layout) =>
        new()
        {
            Table = new TableOptions { Layout = layout, Compression = Codec.None },
        };

    private static async Task AssertNamesAsync(string file, Func<Task> work) =>
        Assert.Contains(file, (await Assert.ThrowsAsync<TableDamagedException>(work)).Message);

    /// <summary>Damages the file, and returns an action that restores it.</summary>
    private Action Inflict(Harm harm, string name)
    {
        var file = Path.Combine(_process.Folder, name);
        var bytes = File.ReadAllBytes(file);
        File.Delete(file);
        if (harm != Harm.Missing)
        {
            File.WriteAllBytes(
                file,
                harm == Harm.Truncated
                    ? bytes[..^100]
                    : [.. bytes.Select((value, at) => (byte)(at == bytes.Length / 4 ? value ^ 1 : value))]
            );
        }

        return () => File.WriteAllBytes(file, bytes);
    }
}
