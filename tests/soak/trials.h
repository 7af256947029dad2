// Trials of a real server on loopback. Each prints what it saw, and throws if that is wrong.

#ifndef TESTS_SOAK_TRIALS_H_
#define TESTS_SOAK_TRIALS_H_

#include <chrono>
#include <string>

namespace layerpot::soak {

// 32 client processes against a small budget. Some are killed, and some stopped for a while.
void RunLoad(std::chrono::seconds duration);

// One of them. It prints a word for each thing that it has done.
void RunClient(const std::string& address, unsigned seed, std::chrono::seconds duration);

// Kills a server again and again while clients register surfaces to persist.
void RunCrashes(std::chrono::seconds duration);

// Sends many large requests at once, on streams that then stop reading.
void RunFloods();

// Times small jobs beside large work, and how soon cancelled work stops. Only prints.
void RunTiming();

}  // namespace layerpot::soak

#endif  // TESTS_SOAK_TRIALS_H_
