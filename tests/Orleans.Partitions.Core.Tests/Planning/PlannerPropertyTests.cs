using System.Globalization;
using System.Numerics;
using Apache.Arrow;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Maintenance.Tiers;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Planning;

/// <summary>Random histories, with steps that overlap each other and the writes, and commit in any order.</summary>
public class PlannerPropertyTests
{
    private static readonly string[] Schemes =
    [
        "hash:key",
        "java-hash:key",
        "range:key",
        "range:label,key",
        "value:label",
        "label:label",
        "round-robin",
        "none",
    ];

    private static readonly string[] FirstLevels = ["day:day", "month:day", "value:label"];

    private static readonly string[] SecondLevels =
    [
        "hash:key",
        "hash:label,key",
        "range:key",
        "range:day,id",
        "round-robin",
        "kdtree:id,x",
        "octree:id,x,label",
        "onion:id,x,label",
    ];

    private static readonly string[][] Orders =
    [
        [],
        ["key"],
        ["label:desc", "x"],
        ["day", "id:desc"],
    ];

    [Theory]
    [InlineData(0, false)]
    [InlineData(1, false)]
    [InlineData(2, false)]
    [InlineData(3, false)]
    [InlineData(4, true)]
    [InlineData(5, true)]
    [InlineData(6, false, true)]
    [InlineData(7, true, true)]
    public async Task AnyHistory_EndsSettledWithCellsThatCoverTheKeysOnce(
        int block,
        bool twoLevels,
        bool sorted = false
    )
    {
        const int Seeds = 60;
        var refusals = 0;
        var groupMoves = 0;
        for (var seed = block * Seeds; seed < (block + 1) * Seeds; seed++)
        {
            try
            {
                var history = new RandomHistory(new Random(seed), twoLevels, sorted);
                refusals += await history.RunAsync();
                groupMoves += history.MovesWithGroups;
            }
            catch (Exception error)
            {
                Assert.Fail($"Seed {seed}: {error}");
            }
        }

        Assert.True(refusals > 0, "No history reached a refused merge.");
        Assert.True(groupMoves > Seeds, $"Only {groupMoves} moves met a group.");
    }

    /// <summary>
    /// A table that goes through random writes, layout changes and steps, and is then settled and checked.
    /// </summary>
    private sealed class RandomHistory(Random random, bool twoLevels, bool sorted)
    {
        private readonly List<(Step Step, Action Commit)> _running = [];
        private readonly int _skew = random.Next(5);
        private SimulatedTable _table;
        private int _rows;

        public int MovesWithGroups { get; private set; }

        public async Task<int> RunAsync()
        {
            var first = NextRows(random.Next(3) == 0 ? 0 : random.Next(600));
            _table = await SimulatedTable.OfAsync(WithOrder(NextOptions()), first, Weigh);
            for (var moves = random.Next(25); moves > 0; moves--)
            {
                await MoveAsync();
                if (_table.Manifest.Groups.Any())
                {
                    MovesWithGroups++;
                    _table.AssertIntact(_rows);
                }
            }

            _running.ForEach(running => running.Commit());
            _table.AssertIntact(_rows);
            await _table.SettleAsync();
            _table.AssertIntact(_rows);
            _table.AssertSettled();
            AssertMinimumHolds();
            AssertCoverage();
            return _table.Refusals;
        }

        // Rows differ in weight, every file has an overhead, and compression is erratic, so sizes do not add up.
        private static long Weigh(RecordBatch file)
        {
            var ids = ((Int64Array)file.Column("id")).Values.ToArray();
            return 30 + ids.Sum(id => id / 100 % 3 == 0 ? 40 : 5) * (80 + ids.Sum() * 7919 % 41) / 100;
        }

        private async Task MoveAsync()
        {
            switch (random.Next(17))
            {
                case < 3:
                    _table.Append(NextRows(random.Next(1, 60)));
                    break;
                case 3:
                    await _table.LoadAsync(NextRows(random.Next(1, 300)));
                    break;
                case 4:
                    await _table.RepartitionAsync(
                        WithOrder(random.Next(2) == 0 ? NextOptions() : new LayoutOptions { Band = NextBand() })
                    );
                    break;
                case 5 when random.Next(2) == 0 && _table.Layout.Options.ThenBy is null:
                    _table.Coalesce(random.Next(1, 8));
                    break;
                case 6 when sorted:
                    await _table.RepartitionAsync(new LayoutOptions { SortBy = Orders[random.Next(Orders.Length)] });
                    break;
                case < 10:
                    await StartStepsAsync((Urgency)random.Next(3));
                    break;
                case < 13:
                    await StreamAsync();
                    break;
                default:
                    CommitSomeSteps();
                    break;
            }
        }

        /// <summary>Appends and drains in the background, which is how groups come about.</summary>
        private async Task StreamAsync()
        {
            _table.Append(NextRows(random.Next(10, 60)));
            _table.Append(NextRows(random.Next(10, 60)));
            await StartStepsAsync(Urgency.Background);
            CommitSomeSteps();
        }

        private void CommitSomeSteps()
        {
            foreach (var running in _running.Where(_ => random.Next(4) > 0).OrderBy(_ => random.Next()).ToList())
            {
                _running.Remove(running);
                running.Commit();
            }
        }

        private async Task StartStepsAsync(Urgency urgency)
        {
            var busy = _running.SelectMany(running => running.Step.Inputs).Select(file => file.Path).ToHashSet();
            var quiet = random.Next(2) == 0;
            var context = new PlanContext
            {
                BusyFiles = busy,
                Urgency = urgency,
                Tiers = TierSizes.Tiny,
                IsQuiet = _ => quiet,
                MaxStepBytes = random.Next(500, 9000),
                RootFilesPerDrain = 2,
            };
            var plan = Planner.Plan(_table.Manifest, context);
            Assert.Distinct(
                plan.SelectMany(step =>
                    step.Edit?.Removed ?? (step.Kind == StepKind.Survey ? [step.Owner.Region.Cell] : [])
                )
            );
            foreach (var step in plan)
            {
                Assert.All(step.Inputs, file => Assert.True(busy.Add(file.Path)));
                _running.Add((step, await _table.StartAsync(step)));
            }
        }

        private RecordBatch NextRows(int count)
        {
            var ids = Rows.Numbers(count, _rows);
            _rows += count;
            var keys = ids.Select(id =>
                _skew switch
                {
                    0 => id,
                    1 => random.NextInt64(long.MinValue, long.MaxValue),
                    2 => (long)Math.Pow(300, Math.Pow(random.NextDouble(), 3)),
                    3 => random.Next(10) < 7 ? null : 1024L * random.Next(100),
                    _ => (long?)random.Next(3),
                }
            );
            return Batches.Of(
                ("id", ids),
                ("key", keys.ToArray()),
                ("label", ids.Select(_ => (int)(9 * Math.Pow(random.NextDouble(), 4))).ToArray()),
                ("day", ids.Select(DayOf).ToArray()),
                ("x", ids.Select(id => id * 7919.0 % 1009).ToArray())
            );

            // The days advance, and one row in ten is up to six days late.
            static DateOnly DayOf(long id) =>
                new DateOnly(1969, 12, 28).AddDays((int)(id / 150 - (id % 10 == 0 ? id % 7 : 0)));
        }

        private LayoutOptions NextTwoLevels()
        {
            var count = random.Next(3) > 0 ? (int?)null : random.Next(1, 10);
            return new LayoutOptions
            {
                By = FirstLevels[random.Next(FirstLevels.Length)],
                ThenBy = SecondLevels[random.Next(SecondLevels.Length)],
                Count = count,
                Band = count is not null && random.Next(2) == 0 ? null : NextBand(),
            };
        }

        private LayoutOptions WithOrder(LayoutOptions options) =>
            sorted && random.Next(4) > 0 ? options with { SortBy = Orders[random.Next(Orders.Length)] } : options;

        private LayoutOptions NextOptions()
        {
            // Some histories go into and out of two levels.
            if (twoLevels && random.Next(5) > 0)
            {
                return NextTwoLevels();
            }

            var by = Schemes[random.Next(Schemes.Length)];
            var count =
                by == "value:label" || random.Next(3) > 0 ? (int?)null : random.Next(by == "label:label" ? 9 : 1, 31);
            return new LayoutOptions
            {
                By = by,
                Count = count,
                Band = count is not null && (by == "none" || random.Next(2) == 0) ? null : NextBand(),
            };
        }

        private SizeBand NextBand()
        {
            var rows = random.Next(4, 200);
            var bytes = random.Next(60, 4000);
            var share = random.Next(10, 101) / 100.0;
            var (minRows, minBytes) = ((long)(rows * share), (long)(bytes * share));
            return random.Next(7) switch
            {
                0 => new() { MaxRows = rows },
                1 => new() { MinRows = minRows },
                2 => new() { MaxBytes = bytes },
                3 => new() { MinRows = minRows, MaxRows = rows },
                4 => new()
                {
                    MinRows = minRows,
                    MaxRows = rows,
                    MinBytes = minBytes,
                    MaxBytes = bytes,
                },
                _ => new() { MinBytes = minBytes, MaxBytes = bytes },
            };
        }

        /// <summary>Checks that no partition below the minimum could merge with its neighbours.</summary>
        private void AssertMinimumHolds()
        {
            // A table that has never had rows keeps its first count until some come.
            if (_table.Layout.Band is not { } band || (_rows == 0 && _table.Layout.IsProvisional))
            {
                return;
            }

            bool IsSmall(Partition partition) => partition.Rows < band.MinRows || partition.Bytes < band.MinBytes;
            foreach (var group in Neighbours().Where(group => group.Exists(IsSmall)))
            {
                var (rows, bytes) = (group.Sum(partition => partition.Rows), group.Sum(partition => partition.Bytes));
                var remembered = group
                    .Select(partition => _table.Layout.NoteOf(partition.Id.Region.Cell))
                    .Any(note => (note.RefusedMerges ?? note.Breaks) is not null);
                Assert.True(
                    rows > band.MaxRows || bytes > band.MaxBytes || remembered,
                    $"'{group[0].Description}' and '{group[^1].Description}' could merge."
                );
            }
        }

        /// <summary>
        /// The groups of partitions that could merge. They are worked out here, and not asked of the scheme.
        /// </summary>
        private IEnumerable<List<Partition>> Neighbours() =>
            _table.Manifest.Partitions.GroupBy(partition => OuterOf(partition.Id.Region.Cell)).SelectMany(Neighbours);

        private IEnumerable<List<Partition>> Neighbours(IEnumerable<Partition> partitions)
        {
            var cells = partitions.GroupBy(partition => partition.Id.Region.Cell).ToList();
            var pieces = cells.SelectMany(cell => cell.Zip(cell.Skip(1), (a, b) => new List<Partition> { a, b }));
            var ofCells = _table.Layout.Scheme.Innermost.Name switch
            {
                "range" or "round-robin" => cells.Zip(cells.Skip(1), (a, b) => a.Concat(b).ToList()),
                "hash" or "java-hash" => SiblingBuckets(partitions),
                _ => [],
            };
            return pieces.Concat(ofCells);
        }

        /// <summary>The partitions of each two buckets that are the halves of one.</summary>
        private static IEnumerable<List<Partition>> SiblingBuckets(IEnumerable<Partition> partitions) =>
            from partition in partitions
            let bucket = Bucket(InnerOf(partition.Id.Region.Cell))
            where bucket.Modulus % 2 == 0
            group partition by (bucket.Remainder % (bucket.Modulus / 2), bucket.Modulus) into siblings
            where siblings.DistinctBy(partition => partition.Id.Region).Count() == 2
            select siblings.ToList();

        private void AssertCoverage()
        {
            var scheme = _table.Layout.Scheme;
            var cells = scheme.Unions is { } unions
                ? [.. _table.Layout.Cells.SelectMany(unions.MembersOf)]
                : _table.Layout.Cells.ToList();
            foreach (var outer in cells.GroupBy(OuterOf, InnerOf))
            {
                AssertCoverage(scheme.Innermost.Name, [.. outer]);
            }

            if (scheme.Nesting is not null)
            {
                var occupied = _table.Manifest.Files.Select(file => OuterOf(file.Region.Cell));
                Assert.Equal(occupied.ToHashSet(), cells.Select(OuterOf).ToHashSet());
            }
        }

        private static string OuterOf(string cell) => cell[..(cell.IndexOf(';', StringComparison.Ordinal) + 1)];

        private static string InnerOf(string cell) => cell[OuterOf(cell).Length..];

        private static void AssertCoverage(string scheme, List<string> cells)
        {
            if (scheme is "range" or "round-robin" or "onion")
            {
                var ends = cells.Select(cell => cell.Split('~')).ToList();
                Assert.Equal(["", .. ends.Select(end => end[1])], [.. ends.Select(end => end[0]), ""]);
                Assert.All(ends.SkipLast(1), end => Assert.True(string.CompareOrdinal(end[0], end[1]) < 0));
            }
            else if (scheme is "hash" or "java-hash")
            {
                // Disjoint buckets whose shares add up to one cover every hash.
                var buckets = cells.Select(Bucket).ToList();
                Assert.Equal(1, buckets.Sum(bucket => 1.0 / bucket.Modulus), 1e-12);
                Assert.All(buckets, bucket => Assert.Single(buckets, other => ShareAHash(bucket, other)));
            }
        }

        private static bool ShareAHash((long Remainder, long Modulus) a, (long Remainder, long Modulus) b) =>
            (a.Remainder - b.Remainder) % (long)BigInteger.GreatestCommonDivisor(a.Modulus, b.Modulus) == 0;

        private static (long Remainder, long Modulus) Bucket(string cell) =>
            (
                long.Parse(cell.Split('/')[0], CultureInfo.InvariantCulture),
                long.Parse(cell.Split('/')[1], CultureInfo.InvariantCulture)
            );
    }
}
