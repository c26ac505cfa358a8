using Apache.Arrow;

namespace Orleans.Partitions.Server.Tests.Sizing;

/// <summary>A table, used through the SDK and checked through DuckDB and the lengths of its files on disk.</summary>
internal sealed class SizedTable(TestStore store)
{
    public static readonly SizeBand SmallBand = new() { MinRows = 25, MaxRows = 100 };

    public IPartitionTable Sdk { get; } = store.NewTable();

    /// <summary>Those values as a column <c>key</c>, and a column <c>id</c> that counts the rows.</summary>
    public static RecordBatch Keyed<T>(IEnumerable<T> keys, long firstId = 0)
    {
        var values = keys.ToArray();
        return Batches.Of(("id", Numbers(values.Length, firstId)), ("key", values));
    }

    public static RecordBatch Counting(int count, long firstId = 0) => Keyed(Numbers(count, firstId), firstId);

    public static long[] Numbers(int count, long first = 0) =>
        [.. Enumerable.Range(0, count).Select(index => first + index)];

    public Task CreateAsync(Schema schema, string by, SizeBand band) =>
        Sdk.CreateAsync(
            schema,
            new TableOptions
            {
                Layout = new() { By = by, Band = band },
            }
        );

    public Task<TableDescription> LoadAsync(RecordBatch rows, LayoutOptions layout) =>
        LoadAsync(RowSource.From(rows), layout);

    public async Task<TableDescription> LoadAsync(RowSource rows, LayoutOptions layout)
    {
        await Sdk.LoadAsync(rows, new LoadOptions { Table = new() { Layout = layout } });
        return await Sdk.DescribeAsync();
    }

    public Task AppendAsync(RecordBatch rows) => Sdk.AppendAsync(RowSource.From(rows));

    /// <summary>Settles the table, and checks that it is settled and that settling again commits nothing.</summary>
    public async Task<TableDescription> SettleAsync()
    {
        await Sdk.SettleAsync();
        var settled = await Sdk.DescribeAsync();
        Assert.True(settled.Settled);
        Assert.Empty(settled.PendingFiles);
        Assert.All(settled.Partitions, partition =>
        {
            Assert.Equal(partition.Rows == 0 ? 0 : 1, partition.Files.Count);
            Assert.Equal(
                partition.Bytes,
                partition.Files.Sum(file => new FileInfo(Path.Combine(store.FolderOf(Sdk), file)).Length)
            );
            Assert.False(partition.Rows > 1 && IsAbove([partition]), $"{partition.Region} is above the maximum.");
        });
        Assert.All(Neighbours(settled), pair =>
            Assert.True(
                IsAbove(pair)
                    || !pair.Any(partition =>
                        partition.Rows < settled.Band?.MinRows || partition.Bytes < settled.Band?.MinBytes
                    ),
                $"'{pair[0].Region}' and '{pair[1].Region}' could merge."
            )
        );

        await Sdk.SettleAsync();
        Assert.Equal(settled.Version, (await Sdk.DescribeAsync()).Version);
        return settled;

        bool IsAbove(PartitionDescription[] group) =>
            group.Sum(partition => partition.Rows) > settled.Band?.MaxRows
            || group.Sum(partition => partition.Bytes) > settled.Band?.MaxBytes;
    }

    /// <summary>The SQL for the rows of those partitions.</summary>
    public string Sql(params IEnumerable<PartitionDescription> partitions) =>
        store.Sql(Sdk, partitions.SelectMany(partition => partition.Files));

    /// <summary>Checks that DuckDB and our reader each give exactly these rows, sorted by <c>id</c>.</summary>
    public async Task AssertIntactAsync(params IEnumerable<RecordBatch> sent)
    {
        var expected = sent.SelectMany(Batches.Rows).Select(Spell).ToList();
        Assert.Equal(
            expected,
            (await Batches.RowsAsync(await Sdk.ReadAsync())).OrderBy(row => (long)row[0]).Select(Spell)
        );
        Assert.Equal(
            expected,
            Duck.Query($"SELECT * FROM {Sql((await Sdk.DescribeAsync()).Partitions)} ORDER BY id").Select(Spell)
        );
        Assert.Empty((await Sdk.VerifyAsync()).Problems);

        static string Spell(object[] row) =>
            string.Join(' ', row.Select(value => value is byte[] bytes ? Convert.ToBase64String(bytes) : value));
    }

    // Pieces are the neighbours of each other. A hash bucket's is the other half of its parent.
    private static IEnumerable<PartitionDescription[]> Neighbours(TableDescription table)
    {
        var adjacent = table.Partitions.Zip(table.Partitions.Skip(1), (a, b) => new[] { a, b });
        var pieces = adjacent.Where(pair => IsPiece(pair[1]) && !pair[1].Region.Contains(", piece 1 of"));
        return pieces.Concat(
            table.Scheme.Split(':')[0] switch
            {
                "range" or "round-robin" => adjacent.Where(pair => !pair.Any(IsPiece)),
                "hash" => table
                    .Partitions.Where(partition => !IsPiece(partition))
                    .GroupBy(Parent)
                    .Where(halves => halves.Count() == 2)
                    .Select(halves => halves.ToArray()),
                _ => [],
            }
        );

        static bool IsPiece(PartitionDescription partition) => partition.Region.Contains(", piece ");

        static (int, int) Parent(PartitionDescription partition)
        {
            var words = partition.Region.Split(' ');
            var (bucket, count) = (int.Parse(words[1], provider: null), int.Parse(words[3], provider: null));
            return (count % 2 == 0 ? bucket % (count / 2) : bucket, count);
        }
    }
}
