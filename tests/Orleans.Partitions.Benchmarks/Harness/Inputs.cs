using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Benchmarks.Harness;

/// <summary>
/// The generated inputs. Sizes are those at full scale, and the same size always gives the same rows.
/// </summary>
internal static class Inputs
{
    public const string FlightColumns = "id, date, delay, distance, origin, destination";
    public const string PointColumns = "id, x, y, z, mag";

    private const int FlightsPerYear = 3_000_000;

    /// <summary>
    /// The real flights of <c>flights-3m</c> over and over, a year later each time, with a unique <c>id</c>.
    /// </summary>
    public static string Flights(this Bench bench, long rows = 24_000_000, string format = "parquet")
    {
        rows = bench.Scaled(rows);
        var years = Enumerable
            .Range(0, (int)((rows + FlightsPerYear - 1) / FlightsPerYear))
            .Select(year =>
                $"""
                    SELECT {year}::BIGINT * {FlightsPerYear} + file_row_number AS id,
                        date + INTERVAL {year} YEAR AS date, delay, distance, origin, destination
                    FROM read_parquet({Duck.Quote(Vega.Path("flights-3m.parquet"))}, file_row_number = true)
                    WHERE file_row_number < {rows - ((long)year * FlightsPerYear)}
                    """
            );

        // DuckDB holds a long union in memory to keep its order, so a long input is joined from files of a year each.
        return bench.Input($"flights-{rows}.{format}", () =>
            rows <= 8 * FlightsPerYear ? string.Join(" UNION ALL ", years) : $"FROM {Duck.Files(years.Select(Written))}"
        );

        string Written(string query, int year)
        {
            var file = bench.Fresh($"year-{year}.parquet");
            Duck.Execute($"COPY ({query}) TO {Duck.Quote(file)}");
            return file;
        }
    }

    /// <summary>Uniform points in the unit cube.</summary>
    public static string Points(this Bench bench, long rows = 20_000_000, int seed = 0)
    {
        rows = bench.Scaled(rows);
        return bench.Input($"points-{rows}-{seed}.parquet", () =>
            $"SELECT range AS id, {Uniform(0)} AS x, {Uniform(1)} AS y, {Uniform(2)} AS z, "
            + $"10 + 15 * {Uniform(3)} AS mag FROM range({rows})"
        );

        string Uniform(int column) => $"((hash(({seed}::BIGINT << 40) + range * 4 + {column}) >> 11) / {1L << 53})";
    }

    /// <summary>A file's rows in memory, in batches of this size.</summary>
    public static async Task<RecordBatch[]> BatchesAsync(string file, int rows)
    {
        var source = InputFiles.Open([file]);
        var read = await source.ReadAsync().ToListAsync();
        var all = Concat.Batches(source.Schema, read);
        read.ForEach(batch => batch.Dispose());
        return [.. Enumerable.Range(0, all.Length).Chunk(rows).Select(chosen => Take.Batch(all, chosen))];
    }

    /// <summary>The count and an order-free hash of the rows that follow FROM.</summary>
    public static string Fingerprint(string from, string columns) =>
        Duck.Scalar<string>($"SELECT count(*) || ':' || sum(hash({columns})) FROM {from}");
}
