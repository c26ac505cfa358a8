using System.ComponentModel;
using System.Diagnostics;

namespace Orleans.Partitions.Benchmarks.Harness;

/// <summary>A whole process, from start to exit: its time, its peak resident memory and what it printed.</summary>
internal sealed record Measurement(double Seconds, long PeakBytes, string Output, string Errors)
{
    public string Time => $"{Seconds:0.00} s";

    public string Memory => $"{PeakBytes >> 20} MiB";

    public static Measurement Of(string program, params string[] arguments)
    {
        var started = Stopwatch.GetTimestamp();
        using var process = Process.Start(
            new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
        );
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());

        // The system keeps the peak itself, but only while the process lives, so a rise in its last 20 ms is missed.
        var peak = 0L;
        while (!process.WaitForExit(20))
        {
            peak = Math.Max(peak, Peak(process));
        }

        var seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        return process.ExitCode == 0
            ? new(seconds, peak, output.Result, errors.Result)
            : throw new InvalidOperationException(
                $"{program} {string.Join(' ', arguments)} failed:\n{errors.Result}{output.Result}"
            );
    }

    /// <summary>The median time and the median peak, with the last run's output.</summary>
    public static Measurement Median(IReadOnlyList<Measurement> runs) =>
        runs[^1] with
        {
            Seconds = Report.Median(runs.Select(run => run.Seconds)),
            PeakBytes = (long)Report.Median(runs.Select(run => (double)run.PeakBytes)),
        };

    private static long Peak(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (Exception exited) when (exited is InvalidOperationException or Win32Exception)
        {
            return 0;
        }
    }
}
