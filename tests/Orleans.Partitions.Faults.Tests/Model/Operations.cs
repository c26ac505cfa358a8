namespace Orleans.Partitions.Faults.Tests.Model;

/// <summary>Draws one client's operations at random.</summary>
/// <param name="random">The client's own source of chance.</param>
/// <param name="client">Its number, which keeps its stamps apart from those of the others.</param>
/// <param name="layouts">The layouts that the table may be given.</param>
internal sealed class Operations(Random random, int client, LayoutOptions[] layouts)
{
    public const int Ids = 1200;

    private const int Shelves = 4;

    private int _rowsMade;

    /// <summary>The next operation.</summary>
    /// <param name="version">A version that has been committed.</param>
    public Operation Next(long version)
    {
        var operation = random.Next(20) switch
        {
            < 4 => Append(),
            < 8 => Delete(),
            < 10 => ReplaceWhere(),
            10 when layouts.All(layout => layout.By == "value:shelf") => ReplacePartitions(),
            < 16 => Upsert(),
            16 => Restore(random.NextInt64(version + 1)),
            17 => Repartition(),
            18 => Upkeep("settle", table => table.SettleAsync()),
            _ => random.Next(3) == 0 ? Overwrite() : Restore(Math.Max(0, version - 3)),
        };
        return operation with { BeganAfter = version };
    }

    public static Operation Delete(string filter, Func<ModelRow, bool> matches) =>
        new(
            $"delete {filter}",
            (table, writer) => table.DeleteAsync(filter, new DeleteOptions { Writer = writer, Sequence = 1 }),
            (rows, _) => rows.Where(row => !matches(row))
        );

    public ModelRow[] Rows(IEnumerable<long?> ids, int? shelf = null) =>
        [.. ids.Select(id => new ModelRow(id, shelf ?? random.Next(Shelves), NextStamp()))];

    private static Operation Upkeep(string name, Func<IPartitionTable, Task> send) =>
        new(name, (table, _) => send(table), (rows, _) => rows) { HasWriter = false };

    private static LoadOptions LoadAs(string writer) =>
        new()
        {
            Writer = writer,
            Sequence = 1,
            Wait = false,
        };

    private static Operation Restore(long version) =>
        new(
            $"restore {version}",
            (table, writer) =>
                table.RestoreAsync(
                    new RestoreOptions
                    {
                        Version = version,
                        Writer = writer,
                        Sequence = 1,
                    }
                ),
            (_, versions) => versions[(int)version]
        );

    /// <summary>What an upsert by the newest stamp leaves: each new row meets the old rows of its key.</summary>
    private static IEnumerable<ModelRow> KeepNewest(IReadOnlyList<ModelRow> old, ModelRow[] input)
    {
        var newest = input.GroupBy(row => row.Id).Select(rows => rows.MaxBy(row => row.Stamp)).ToList();
        var newById = newest.ToLookup(row => row.Id);
        var kept = old.Where(row => newById[row.Id].All(rival => row.Stamp > rival.Stamp)).ToList();
        var keptById = kept.ToLookup(row => row.Id);
        return [.. kept, .. newest.Where(row => !keptById.Contains(row.Id))];
    }

    // The high part is random, so that a later row is not always a newer one.
    private long NextStamp() => (random.NextInt64(1000) << 32) + ((long)client << 24) + _rowsMade++;

    private long?[] SomeIds(int most) => [.. Enumerable.Range(0, random.Next(1, most)).Select(_ => NextId())];

    private long? NextId() => random.Next(50) == 0 ? null : random.Next(Ids);

    private Operation Append()
    {
        var input = Rows(SomeIds(300));
        return new Operation(
            $"append {input.Length} rows",
            (table, writer) => table.AppendAsync(ModelRow.Source(input), LoadAs(writer)),
            (rows, _) => [.. rows, .. input]
        )
        {
            IsAppend = true,
        };
    }

    private Operation Delete()
    {
        var (id, shelf, stamp) = (random.Next(Ids), random.Next(Shelves), random.NextInt64(400) << 32);
        return random.Next(5) switch
        {
            0 => Delete($"id = {id}", row => row.Id == id),
            1 => Delete($"id >= {id} AND id < {id + 90}", row => row.Id >= id && row.Id < id + 90),
            2 => Delete($"shelf = {shelf}", row => row.Shelf == shelf),
            3 => Delete($"id IS NULL OR (shelf != {shelf} AND id > {id + 600})", IsNullOrHigh),
            _ => Delete($"stamp < {stamp}", row => row.Stamp < stamp),
        };

        bool IsNullOrHigh(ModelRow row) => row.Id is null || (row.Shelf != shelf && row.Id > id + 600);
    }

    private Operation ReplaceWhere()
    {
        var (low, shelf) = (random.Next(Ids / 2), random.Next(Shelves));
        var filter = $"shelf = {shelf} AND id >= {low}";
        var input = Rows(SomeIds(200).Select(id => (long?)(low + (id ?? 0))), shelf);
        return new Operation(
            $"replace {filter}",
            (table, writer) => table.LoadAsync(ModelRow.Source(input), LoadAs(writer) with { ReplaceWhere = filter }),
            (rows, _) => [.. rows.Where(row => !(row.Shelf == shelf && row.Id >= low)), .. input]
        );
    }

    private Operation ReplacePartitions()
    {
        var shelf = random.Next(Shelves);
        var input = Rows(SomeIds(400), shelf);
        return new Operation(
            $"replace shelf {shelf}",
            (table, writer) =>
                table.LoadAsync(ModelRow.Source(input), LoadAs(writer) with { ReplacePartitions = true }),
            (rows, _) => [.. rows.Where(row => row.Shelf != shelf), .. input]
        );
    }

    private Operation Overwrite()
    {
        var input = Rows(SomeIds(Ids));
        return new Operation(
            $"overwrite with {input.Length} rows",
            (table, writer) => table.LoadAsync(ModelRow.Source(input), LoadAs(writer) with { Overwrite = true }),
            (_, _) => input
        )
        {
            TakesEveryRow = true,
        };
    }

    private Operation Upsert()
    {
        var ids = SomeIds(random.Next(2) == 0 ? 5 : 600);
        if (random.Next(3) == 0)
        {
            var versions = Rows(ids);
            return new Operation(
                $"upsert the newest of {versions.Length} rows",
                (table, writer) => table.UpsertAsync(ModelRow.Source(versions), ById(writer) with { Newest = "stamp" }),
                (rows, _) => KeepNewest(rows, versions)
            );
        }

        var keys = ids.Distinct().ToArray();
        var deleted = keys[..(random.Next(2) * keys.Length / 3)];
        var input = Rows(keys[deleted.Length..]);
        var deleteKeys = deleted.Length == 0 ? null : RowSource.From(Batches.Of(("id", deleted)));
        return new Operation(
            $"upsert {input.Length} rows and delete {deleted.Length} keys",
            (table, writer) => table.UpsertAsync(ModelRow.Source(input), ById(writer) with { DeleteKeys = deleteKeys }),
            (rows, _) => [.. rows.Where(row => !keys.Contains(row.Id)), .. input]
        );

        static UpsertOptions ById(string writer) =>
            new()
            {
                On = ["id"],
                Writer = writer,
                Sequence = 1,
            };
    }

    private Operation Repartition()
    {
        var layout = layouts[random.Next(layouts.Length)];
        return Upkeep($"repartition by {layout.By}", table => table.RepartitionAsync(layout, wait: false));
    }
}
