using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Seeds;

/// <summary>All that one seed does. The seed fixes the schedule, and the machine decides how its moves interleave.</summary>
internal sealed record Schedule(int Seed, LayoutOptions First, bool StartsEmpty, IReadOnlyList<Move> Moves)
{
    private const int Length = 48;

    private static readonly string[] Schemes =
    [
        "hash:id",
        "hash:k",
        "range:id",
        "range:k,name",
        "value:name",
        "round-robin",
        "none",
        "kdtree:x,y",
        "octree:x,y,k",
    ];

    private static readonly Deed[] Deck =
    [
        .. new (Deed Deed, int Weight)[]
        {
            (Deed.Append, 12),
            (Deed.AppendStream, 6),
            (Deed.AppendAndCancel, 3),
            (Deed.AppendAsWriter, 10),
            (Deed.Load, 5),
            (Deed.Read, 6),
            (Deed.Verify, 1),
            (Deed.Settle, 2),
            (Deed.ChangeBand, 2),
            (Deed.Repartition, 3),
            (Deed.Coalesce, 1),
            (Deed.Checkpoint, 2),
            (Deed.CleanLog, 2),
            (Deed.Vacuum, 3),
            (Deed.Migrate, 4),
            (Deed.Deactivate, 3),
            (Deed.TwinTable, 3),
            (Deed.TwinPartitions, 2),
            (Deed.Arm, 22),
        }.SelectMany(card => Enumerable.Repeat(card.Deed, card.Weight)),
    ];

    private static readonly Point[] Anywhere =
    [
        .. Enum.GetValues<Point>(),
        Point.PutEntry,
        Point.PutEntry,
        Point.PutEntry | Point.ReadLog,
        Point.CommitAppend,
    ];

    public static Schedule Of(int seed)
    {
        var random = new Random(seed);
        var first = Layout(random);
        var moves = new List<Move>();

        // Silos are shared by the seeds of a round, so each seed also meets the others' comings and goings.
        var upheaval = random.Next(5) == 0 ? random.Next(Length) : -1;
        for (var index = 0; index < Length; index++)
        {
            var deed =
                index == upheaval
                    ? Any(random, [Deed.SiloJoins, Deed.SiloLeaves, Deed.SiloDies, Deed.SiloDies])
                    : Any(random, Deck);
            var layout = deed switch
            {
                Deed.Repartition => Layout(random),
                Deed.ChangeBand => new LayoutOptions { Band = Band(random) },
                _ => null,
            };
            moves.Add(
                new Move(
                    index,
                    random.Next(2) * random.Next(200),
                    deed,
                    random.Next(1000),
                    deed == Deed.Arm ? Fault(random) : null,
                    layout
                )
            );
        }

        return new Schedule(seed, first, StartsEmpty: random.Next(3) == 0, moves);
    }

    public override string ToString() =>
        $"It starts {(StartsEmpty ? "empty" : "with a load")}: {Move.Words(First)}\n{string.Join('\n', Moves)}";

    private static LayoutOptions Layout(Random random) =>
        Any(random, Schemes) is var by && by is not ("value:name" or "none") && random.Next(4) == 0
            ? new LayoutOptions { By = by, Count = random.Next(2, 7) }
            : new LayoutOptions { By = by, Band = Band(random) };

    private static SizeBand Band(Random random)
    {
        var most = Any(random, [60, 100, 100, 200, 400]);
        return new SizeBand { MinRows = most / 4, MaxRows = most };
    }

    // Long runs outlast the product's retries, so that senders are also told of failures and of unknown outcomes.
    private static Fault Fault(Random random) =>
        Any(
            random,
            [
                Effect.FailBefore,
                Effect.FailAfter,
                Effect.FailAfter,
                Effect.LandLate,
                Effect.Delay,
                Effect.Throttle,
                Effect.DiskFull,
            ]
        ) switch
        {
            Effect.DiskFull => new Fault(
                Any(random, [Point.AnyWrite, Point.PutEntry]),
                Effect.DiskFull,
                random.Next(1, 40)
            ),
            Effect.Throttle => new Fault(
                Any(random, [Point.AnyWrite, Point.ReadData | Point.ReadLog | Point.ReadState]),
                Effect.Throttle,
                random.Next(1, 20)
            ),
            Effect.LandLate => new Fault(
                Any(random, [Point.PutEntry, Point.AnyCommit, Point.PutCheckpoint | Point.PutHint]),
                Effect.LandLate,
                Any(random, [1, 2, 6, 30])
            ),
            var effect and not Effect.Delay when random.Next(8) == 0 => new Fault(
                Any(random, [Point.PutEntry, Point.PutEntry | Point.ReadLog]),
                effect,
                Times: 40,
                random.Next(4)
            ),
            var effect => new Fault(
                Any(random, Anywhere),
                effect,
                Any(random, [1, 1, 2, 3, 6, 12]),
                Skip: random.Next(3)
            ),
        };

    private static T Any<T>(Random random, T[] choices) => choices[random.Next(choices.Length)];
}
