namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>Makes up changes for a table of <see cref="TaggedRows"/>, and enters them in its ledger.</summary>
internal static class Changes
{
    /// <param name="ledger">The table's ledger.</param>
    /// <param name="pick">A random number that decides the details.</param>
    /// <param name="mayBeUnnamed">Whether some deletes may go without a writer of their own.</param>
    public static SentChange NewDelete(this Ledger ledger, int pick, bool mayBeUnnamed = true)
    {
        var number = ledger.NextTag();
        var filter = SomeRows(ledger, pick);
        return ledger.Enter(
            new SentChange(number, "delete", ledger.Acknowledged)
            {
                Writer = mayBeUnnamed && pick % 3 == 0 ? null : $"change{number}",
                Filter = $"{filter.Sql} AND id <> -{number + 1}",
                Removes = filter.Keeps,
            }
        );
    }

    public static SentChange NewReplacement(this Ledger ledger, int pick)
    {
        var number = ledger.NextTag();
        var (name, limit) = ($"n{pick % 5}", 20 + (pick % 30));
        bool Matches(long id) => TaggedRows.Row(id) is [_, _, string text, double x, _] && text == name && x < limit;
        return ledger.Enter(
            new SentChange(number, "replace", ledger.Acknowledged)
            {
                Filter = $"name = '{name}' AND x < {limit}",
                Removes = Matches,
                Adds = [.. TaggedRows.Ids(number, 500).Where(Matches).Take(1 + (pick % 20))],
            }
        );
    }

    /// <summary>An upsert by id, of old rows and new ones, or by two other columns, of new rows only.</summary>
    public static SentChange NewUpsert(this Ledger ledger, int pick, bool mayDeleteKeys = true)
    {
        var number = ledger.NextTag();
        var fresh = TaggedRows.Ids(number, 1 + (pick % 9));
        if (pick % 2 == 0)
        {
            var keys = fresh.Select(KeyOf).ToHashSet();
            return ledger.Enter(
                new SentChange(number, "upsert", ledger.Acknowledged)
                {
                    Key = ["k", "name"],
                    Removes = id => keys.Contains(KeyOf(id)),
                    Adds = [.. fresh.DistinctBy(KeyOf)],
                }
            );
        }

        long[] old = [.. ledger.AcknowledgedIds().Where(id => (id + pick) % 11 == 0).Take(12)];
        return ledger.Enter(
            new SentChange(number, "upsert", ledger.Acknowledged)
            {
                Key = ["id"],
                Removes = old.Contains,
                Adds = [.. fresh, .. old.Where(id => !IsDeleted(id))],
                DeletedKeys = [.. old.Where(IsDeleted)],
            }
        );

        bool IsDeleted(long id) => mayDeleteKeys && id % 3 == 0;

        static (object, object) KeyOf(long id) => (TaggedRows.Row(id)[1], TaggedRows.Row(id)[2]);
    }

    /// <summary>A restore of a version that is at most a few before that one.</summary>
    public static SentChange NewRestore(this Ledger ledger, int pick, long newest) =>
        ledger.Enter(
            new SentChange(ledger.NextTag(), "restore", ledger.Acknowledged)
            {
                Restores = Math.Max(0, newest - (pick % 8)),
            }
        );

    /// <summary>
    /// Sends the change through the SDK, and records whether it must, may or must not have taken effect. An error that
    /// the SDK does not document is not caught.
    /// </summary>
    public static async Task SendAsync(
        this Ledger ledger,
        IPartitionTable table,
        SentChange sent,
        bool isFirstTry = true
    )
    {
        try
        {
            sent.Acknowledge(await CallAsync(table, sent, ledger.Shape));
        }
        catch (Exception error) when (error is StoreUnavailableException || IsOfAGoneVersion(error))
        {
            sent.Outcome = isFirstTry ? AppendOutcome.Failed : sent.Outcome;
        }
        catch (OutcomeUnknownException)
        {
            sent.Outcome = sent.Outcome == AppendOutcome.Failed ? AppendOutcome.Unclear : sent.Outcome;
        }

        bool IsOfAGoneVersion(Exception error) => error is VersionExpiredException && sent.Restores is not null;
    }

    private static async Task<long> CallAsync(IPartitionTable table, SentChange sent, RowShape shape)
    {
        var (writer, sequence) = (sent.Writer, sent.Writer is null ? null : (long?)1);
        var rows = RowSource.From(shape.Batch(sent.Adds));
        var deleteKeys = sent.DeletedKeys.Length == 0 ? null : RowSource.From(Batches.Of(("id", sent.DeletedKeys)));
        var load = new LoadOptions
        {
            Writer = writer,
            Sequence = sequence,
            Wait = false,
        };
        switch (sent.Kind)
        {
            case "delete":
                var delete = new DeleteOptions { Writer = writer, Sequence = sequence };
                return (await table.DeleteAsync(sent.Filter, delete)).Version;
            case "restore":
                var restore = new RestoreOptions
                {
                    Version = sent.Restores,
                    Writer = writer,
                    Sequence = sequence,
                };
                return (await table.RestoreAsync(restore)).Version;
            case "replace":
                return (await table.LoadAsync(rows, load with { ReplaceWhere = sent.Filter })).Version;
            case "upsert" when sent.Number % 3 == 0:
                return (
                    await table.LoadAsync(rows, load with { UpsertOn = sent.Key, DeleteKeys = deleteKeys })
                ).Version;
            default:
                var upsert = new UpsertOptions
                {
                    On = sent.Key,
                    DeleteKeys = deleteKeys,
                    Writer = writer,
                    Sequence = sequence,
                };
                return (await table.UpsertAsync(rows, upsert)).Version;
        }
    }

    /// <summary>A few scattered rows, or those of one key, of one append, or of one day.</summary>
    private static RowFilter SomeRows(Ledger ledger, int pick)
    {
        var first = pick % 9 * TaggedRows.IdsPerTag;
        var day = new DateTimeOffset(RowShape.TimeOf(pick).UtcDateTime.Date);
        return (pick % 5) switch
        {
            0 => new($"id >= {first} AND id < {first + 200}", id => id >= first && id < first + 200),
            1 => new($"k = {pick % 101}", id => TaggedRows.Row(id)[1].Equals((long)(pick % 101))),
            2 when ledger.Shape == RowShape.Timed => new(
                $"ts >= '{day.UtcDateTime:s}' AND ts < '{day.AddDays(1).UtcDateTime:s}'",
                id => RowShape.TimeOf(id) >= day && RowShape.TimeOf(id) < day.AddDays(1)
            ),
            _ => new($"y >= {pick % 89} AND y < {(pick % 89) + 6}", id =>
                (double)TaggedRows.Row(id)[4] - (pick % 89) is >= 0 and < 6
            ),
        };
    }
}
